import { expect, it } from "vitest"
import { httpStub } from "../support/httpStub.ts"
import { risk } from "../support/neighbours.ts"
import { until } from "../support/network.ts"
import { CLIENT_SECRET, startWorld } from "../support/world.ts"

const TRACE = "0af7651916cd43dd8448eb211c80319c"
const traceparent = `00-${TRACE}-b7ad6b7169203331-01`

async function startCollector() {
  const server = await httpStub(() => ({}))
  const spans = () =>
    server
      .callsTo("/v1/traces")
      .flatMap((call) => call.json.resourceSpans)
      .flatMap((resource) => resource.scopeSpans)
      .flatMap((scope) => scope.spans)
  /** The names from the trace's first span down to this one. */
  const ancestry = (span: { name: string; parentSpanId?: string }): Array<string> => {
    const parent = spans().find((other) => other.spanId === span.parentSpanId)
    return [...(parent ? ancestry(parent) : []), span.name]
  }
  return { ...server, spans, ancestry, [Symbol.dispose]: server.close }
}

it("traces requests and runs from end to end, and lets no secret into a span or a log", async () => {
  await using world = await startWorld()
  using collector = await startCollector()
  const app = await world.serve({
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
    OTEL_SERVICE_NAME: "grid-under-test",
    DATABASE_URL: world.variables.DATABASE_URL.replace("postgres@", "postgres:the-database-password@"),
    DATABASE_ECHO: "true",
    LOG_LEVEL: "debug",
  })
  world.twin.rows.north = { risks: [risk("wind", "ALERT")] }
  await app.get(`/api/grid/north/risks?dates=d1&access_token=${world.south}`, world.north, {
    traceparent,
    cookie: "session=the-cookie",
  })
  await app.get("/api/me", `${world.south}x`)
  await app.call("PUT", "/api/notification-settings", world.south, {
    webhook_url: "https://example.org/the-hook-secret",
  })
  await app.call("PUT", "/api/notification-settings", world.south, { webhook_url: "example.org/the-hook-secret" })
  await app.addRule(world.north)
  await world.publishRun()
  await world.inbox(1)
  await until("the delivery's log line", () => app.output.includes("Alert delivered"))
  expect(await app.stop("SIGTERM")).toBe(0)

  const paths = collector.spans().map((span) => collector.ancestry(span).join(" > "))
  expect(paths).toEqual(
    expect.arrayContaining([
      "GET /api/grid/{network_id}/risks > Policy.decide",
      expect.stringMatching(/^GET \/api\/grid\/{network_id}\/risks > .*DtClient\.values > POST$/),
      "POST /api/alert-rules > Policy.decide",
      expect.stringMatching(/^POST \/api\/alert-rules > AlertRepo\.createRule > .+/),
      expect.stringMatching(/^process celine\/pipelines\/runs\/\+ > .*JudgeRun.* > DtClient\.view > GET$/),
      expect.stringMatching(
        /^process celine\/pipelines\/runs\/\+ > .*JudgeRun.* > Outbox\.deliver > Nudging\.send > POST$/,
      ),
    ]),
  )
  const server = collector.spans().find((span) => span.name === "GET /api/grid/{network_id}/risks")
  expect(server).toMatchObject({ traceId: TRACE, parentSpanId: "b7ad6b7169203331", kind: 2 })
  expect(server.attributes).toContainEqual({
    key: "http.route",
    value: { stringValue: "/api/grid/{network_id}/risks" },
  })
  expect(world.twin.callsTo("/values/risks")[0]?.headers.traceparent).toContain(TRACE)
  expect(app.logs()).toContainEqual(
    expect.objectContaining({ path: "/api/grid/north/risks", status: 200, trace_id: TRACE }),
  )
  expect(app.logs()).toHaveLength(app.output.trim().split("\n").length)
  expect(collector.calls[0]?.text).toContain("grid-under-test")

  // Probes and the polling of tables would drown the traces that matter.
  const roots = new Set(paths.map((path) => path.split(" > ")[0]))
  expect([...roots].filter((name) => /ready|^GET$/.test(name ?? ""))).toEqual([])

  const emitted = app.output + collector.calls.map((call) => call.text).join()
  const signatures = [world.north, world.south, ...world.idp.issued].map((token) => token.split(".")[2] ?? "")
  for (const secret of [...signatures, CLIENT_SECRET, "the-database-password", "the-cookie", "the-hook-secret"])
    expect(emitted).not.toContain(secret)
})

it("exports protobuf by default, and no logs", async () => {
  await using world = await startWorld()
  using collector = await startCollector()
  const app = await world.serve({ OTEL_EXPORTER_OTLP_ENDPOINT: collector.url })
  await app.get("/api/ping", world.north)
  await app.stop("SIGTERM")
  expect(new Set(collector.calls.map((call) => `${call.path} ${call.headers["content-type"]}`))).toEqual(
    new Set(["/v1/traces application/x-protobuf", "/v1/metrics application/x-protobuf"]),
  )
  expect(collector.calls.map((call) => call.text).join()).toContain("GET /api/ping")
})

it("passes a trace on even when it exports none", async () => {
  await using world = await startWorld()
  const app = await world.serveInProcess()
  await app.get("/api/grid/north/summary", world.north, { traceparent })
  expect(world.twin.calls[0]?.headers.traceparent).toContain(TRACE)
})

it("samples a read that is asked again and again at the rate that was set, with whole traces", async () => {
  await using world = await startWorld()
  using collector = await startCollector()
  const app = await world.serve({
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
    OTEL_TRACES_SAMPLER: "parentbased_traceidratio",
    OTEL_TRACES_SAMPLER_ARG: "0.5",
    RATE_LIMIT_PER_SECOND: "0",
  })
  for (let read = 0; read < 600; read++) expect((await app.get("/api/grid/north/risks", world.north)).status).toBe(200)
  expect(await app.stop("SIGTERM")).toBe(0)

  const count = (name: string) => collector.spans().filter((span) => span.name === name).length
  const traces = count("GET /api/grid/{network_id}/risks")
  // Six standard deviations either side of 300. Asking the sampler twice would give 150.
  expect(Math.abs(traces - 300)).toBeLessThan(75)
  expect([count("Policy.decide"), count("trial")]).toEqual([traces, 0])
})
