import { spawnSync } from "node:child_process"
import fs from "node:fs"
import path from "node:path"
import { expect, it } from "vitest"
import { client, scratch } from "../support/command.ts"
import { freePort, until } from "../support/network.ts"
import { startWorld } from "../support/world.ts"

const RULES = path.resolve("deploy/prometheus/rules.yml")

function promtool(args: Array<string>, input = "") {
  const { status, stdout, stderr, error } = spawnSync("promtool", args, { input, encoding: "utf8" })
  expect(status, error?.message ?? stdout + stderr).toBe(0)
}

/** For each alert, an hour of a healthy service by the minute, and the same series when it should fire. */
const CASES: Record<string, Array<[series: string, healthy: string, sick: string]>> = {
  GridDown: [['up{job="celine-grid"}', "1x60", "1x30 0x30"]],
  GridNoRunSeen: [["grid_last_run_age_seconds", "86400+60x60", "92000+60x60"]],
  GridDeliveriesStuck: [['grid_outbox_oldest_age_seconds{channel="nudging"}', "30x60", "0+60x60"]],
  GridWebhooksStuck: [['grid_outbox_oldest_age_seconds{channel="webhook"}', "3000x60", "3000+60x60"]],
  GridDeliveriesFailed: [['grid_delivery_attempts_total{channel="nudging",status="failed"}', "2x60", "0x50 1x10"]],
  GridRunUnjudged: [["grid_unjudged_run_age_seconds", "20x60", "0+60x60"]],
  GridBrokerDown: [['grid_mqtt_subscribed{subscription="pipeline-runs"}', "1x57 0x3", "1x30 0x30"]],
  GridDatabaseDown: [["grid_database_up", "1x60", "1x30 0x30"]],
  GridTwinFailing: [
    ['grid_twin_call_duration_seconds_count{outcome="ok"}', "0+10x60", "0+10x60"],
    ['grid_twin_call_duration_seconds_count{outcome="501"}', "0+10x60", "0x60"],
    ['grid_twin_call_duration_seconds_count{outcome="timedout"}', "0+1x60", "0+10x60"],
  ],
  GridAnswersTruncated: [["grid_truncated_answers_total", "0x60", "0x50 1x10"]],
  GridCertificateTrouble: [["grid_tls_certificate_expiry_timestamp_seconds", "700000x60", "600000x60"]],
}

it("each alerting rule fires on its own trouble, and on no other", () => {
  promtool(["check", "rules", RULES])
  expect(Object.keys(CASES)).toEqual(fs.readFileSync(RULES, "utf8").match(/(?<=alert: )\w+/g))
  const tests = [undefined, ...Object.keys(CASES)].map((sickWith) => ({
    interval: "1m",
    input_series: Object.entries(CASES).flatMap(([alert, inputs]) =>
      inputs.map(([series, healthy, sick]) => ({ series, values: alert === sickWith ? sick : healthy })),
    ),
    promql_expr_test: [
      {
        expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
        eval_time: "60m",
        exp_samples: sickWith ? [{ labels: `{alertname="${sickWith}"}`, value: 1 }] : [],
      },
    ],
  }))
  using directory = scratch({ "tests.yml": JSON.stringify({ rule_files: [RULES], tests }) })
  promtool(["test", "rules", `${directory.path}/tests.yml`])
})

it("the metrics pass Prometheus's linter, and the counters that rules watch start at zero", async () => {
  await using world = await startWorld()
  const port = await freePort()
  const app = await world.serve({ METRICS_PORT: String(port), METRICS_INCLUDE: "grid_*" })
  await app.get("/api/grid/north/shapes", world.north)
  const text = await until("a sample", async () => {
    const reply = await client(`http://127.0.0.1:${port}`).get("/metrics")
    return reply.text.includes("grid_database_up 1") ? reply.text : ""
  })
  promtool(["check", "metrics"], text)
  // increase() cannot see a series' first step.
  expect(text).toContain('grid_delivery_attempts_total{channel="nudging",status="failed"} 0')
  expect(text).toMatch(/^grid_truncated_answers_total 0$/m)
})
