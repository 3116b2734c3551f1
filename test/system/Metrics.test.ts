import fs from "node:fs"
import { Metric } from "effect"
import { expect, it } from "vitest"
import * as Metrics from "../../src/lib/telemetry/Metrics.ts"
import * as GridMetrics from "../../src/services/Metrics.ts"
import { at } from "../lib/transport/support.ts"
import { client, scratch } from "../support/command.ts"
import { httpStub } from "../support/httpStub.ts"
import { PERIOD, risk } from "../support/neighbours.ts"
import { freePort, until } from "../support/network.ts"
import { startWorld } from "../support/world.ts"

it("counts on a port of its own, with labels that no caller can choose", async () => {
  await using world = await startWorld()
  const [port, dead] = [await freePort(), await freePort()]
  const endpoints = [
    { lb_endpoints: [at(`http://127.0.0.1:${dead}`)] },
    {
      priority: 1,
      locality: { zone: "b" },
      lb_endpoints: [at(world.twin.url, { metadata: { filter_metadata: { "envoy.lb": { canary: true } } } })],
    },
  ]
  using directory = scratch({
    "transport.yaml": JSON.stringify({
      clusters: [{ name: "twin", load_assignment: { endpoints }, outlier_detection: { consecutive_5xx: 1 } }],
    }),
  })
  const collector = await httpStub(() => ({}))
  const app = await world.serve({
    METRICS_PORT: String(port),
    METRICS_EXCLUDE: "effect_*, grid_cache_bytes",
    CONFIG_DIR: directory.path,
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
    OTEL_METRIC_EXPORT_INTERVAL: "500",
    OTEL_BSP_SCHEDULE_DELAY: "200",
  })
  const scrape = async () => (await client(`http://127.0.0.1:${port}`).get("/metrics")).text
  const valueOf = async (series: string) =>
    Number(
      (await scrape())
        .split("\n")
        .find((line) => line.startsWith(`${series} `))
        ?.slice(series.length),
    )
  expect((await app.get("/metrics", world.north)).status).toBe(404)

  for (const route of ["north/risks?dates=d", "north/risks?dates=d", "south/risks", "north/a-secret"])
    await app.get(`/api/grid/${route}`, world.north)
  const text = await scrape()
  for (const line of [
    'grid_http_request_duration_seconds_count{method="GET",route="/api/grid/{network_id}/risks",status="200"} 2',
    'grid_http_request_duration_seconds_count{method="other",route="other",status="404"} 2',
    'grid_cache_answers_total{outcome="hit"} 1',
    'grid_cache_answers_total{outcome="miss"} 1',
    'grid_policy_denials_total{action="read"} 1',
    'grid_twin_call_duration_seconds_count{source="risks",outcome="ok"} 1',
    `grid_upstream_ejections_total{upstream="twin",endpoint="127.0.0.1:${dead}"} 1`,
    'zone="b",meta_envoy_lb_canary="true",outcome="ok"} 1',
  ])
    expect(text).toContain(line)
  expect(text).not.toMatch(/north|south|secret|effect_|grid_cache_bytes/)

  const mqtt = 'grid_mqtt_subscribed{broker="variables",subscription="pipeline-runs"}'
  await app.addRule(world.north)
  await app.addRule(world.south)
  await world.judgeRun()
  await world.sql("UPDATE network_runs SET received_at = now() - interval '2 days'")
  // Another operator's run must not hide this one's silence.
  await world.judgeRun({ namespace: "south" })
  await until(
    "an old run",
    async () => (await valueOf("grid_last_run_age_seconds")) > 100_000 && (await valueOf(mqtt)) === 1,
  )
  world.nudging.override(() => ({ status: 503 }))
  world.twin.rows.north = { risks: [risk("wind", "ALERT", PERIOD)] }
  await world.judgeRun()
  await world.broker.stop()
  await until(
    "a stuck delivery",
    async () => (await valueOf('grid_outbox_oldest_age_seconds{channel="nudging"}')) > 0 && (await valueOf(mqtt)) === 0,
  )
  expect(await valueOf('grid_outbox_pending{channel="nudging"}')).toBe(1)
  expect(await valueOf("grid_last_run_age_seconds")).toBeLessThan(100_000)

  const pushed = await until("an export", () =>
    collector.callsTo("/v1/metrics").find(({ text: body }) => body.includes("grid_policy_denials_total")),
  )
  expect(pushed.text).toMatch(/celine-grid.*grid_delivery_attempts_total/)
  expect(pushed.text).not.toContain("grid_cache_bytes")
  await until("the endpoint's metadata on a span", () =>
    collector.callsTo("/v1/traces").some(({ text: body }) => body.includes("grid.upstream.meta_envoy_lb_canary")),
  )
  collector.close()
})

it("exports only what is included", async () => {
  await using world = await startWorld()
  const port = await freePort()
  await world.serveInProcess({
    METRICS_PORT: String(port),
    METRICS_INCLUDE: "grid_outbox_*",
    METRICS_EXCLUDE: "*_seconds",
  })
  const families = await until("a sample", async () =>
    (await client(`http://127.0.0.1:${port}`).get("/metrics")).text.match(/(?<=^# TYPE )\w+/gm),
  )
  expect(families).toEqual(["grid_outbox_pending"])
})

it("the manual lists every metric, and the alerting rules use no other and each have a runbook", () => {
  const names = Object.values({ ...Metrics, ...GridMetrics }).flatMap((metric) =>
    Metric.isMetric(metric) ? metric.id : [],
  )
  const [manual, rules] = [
    fs.readFileSync("docs/operations.md", "utf8"),
    fs.readFileSync("deploy/prometheus/rules.yml", "utf8"),
  ]
  expect(names.filter((name) => !manual.includes(`\`${name}\``))).toEqual([])
  expect(names).toEqual(
    expect.arrayContaining(rules.match(/\bgrid_\w+/g)?.map((name) => name.replace(/_count$/, "")) ?? ["none"]),
  )
  expect(manual.match(/(?<=^### )Grid\w+/gm)).toEqual(rules.match(/(?<=alert: )\w+/g))
})
