// The examples of docs/testing.md, through the package's own export.
import { expect, it } from "@effect/vitest"
import {
  DtClient,
  DtError,
  layerAlertRepoMemory,
  layerDtClientMemory,
  layerNudgingMemory,
  layerPolicyMemory,
  SentAlerts,
  TestGrid,
} from "celine-grid/testing"
import { Effect, Layer } from "effect"

const operator = { sub: "operator", organization: { north: { type: ["dso"] } } }

const stormyTwin = layerDtClientMemory({
  north: { risks: [{ segment_id: "s1", date: "2030-01-05", risk_vector: "wind", risk_level: "ALERT" }] },
})

const gridWith = (twin: Layer.Layer<DtClient>, policy = layerPolicyMemory(() => true)) =>
  TestGrid.layer.pipe(Layer.provideMerge([policy, twin, layerAlertRepoMemory, layerNudgingMemory]))

it.effect("a storm raises an alert", () =>
  Effect.gen(function* () {
    const grid = yield* TestGrid
    const rule = { risk_types: ["wind"], threshold: "ALERT", recipients: "ops@example.org" }
    yield* grid.request("POST", "/api/alert-rules", { as: operator, body: rule })

    yield* grid.completeRun({ timestamp: "2030-01-05T08:00:00Z" })

    expect(yield* SentAlerts).toMatchObject([{ networkId: "north", hazards: ["wind"] }])
  }).pipe(Effect.provide(gridWith(stormyTwin))),
)

const slowTwin = Layer.mock(DtClient, {
  values: (_network, fetcher) => Effect.fail(new DtError({ source: fetcher, reason: { _tag: "TimedOut" } })),
})

it.effect("a slow twin gives 504", () =>
  Effect.gen(function* () {
    const grid = yield* TestGrid
    const reply = yield* grid.request("GET", "/api/grid/north/shapes", { as: operator })
    expect(reply).toMatchObject({ status: 504, body: { detail: "DT error: shapes" } })
  }).pipe(Effect.provide(gridWith(slowTwin))),
)

it.effect("the policy that is given decides", () =>
  Effect.gen(function* () {
    const grid = yield* TestGrid
    const risks = (network: string, date: string) =>
      grid.request("GET", `/api/grid/${network}/risks?dates=${date}`, { as: operator })
    expect((yield* risks("north", "2030-01-05")).body).toMatchObject({ count: 1 })
    expect((yield* risks("north", "2030-01-06")).body).toMatchObject({ count: 0 })
    expect((yield* risks("south", "2030-01-05")).status).toBe(403)
    expect((yield* grid.request("GET", "/api/me")).status).toBe(401)
  }).pipe(
    Effect.provide(
      gridWith(
        stormyTwin,
        layerPolicyMemory(({ networkId }) => networkId === "north"),
      ),
    ),
  ),
)

it.effect("a defect is a JSON 500 that gives nothing away", () =>
  Effect.gen(function* () {
    const reply = yield* TestGrid.use((grid) => grid.request("GET", "/api/grid/north/summary", { as: operator }))
    expect(reply).toMatchObject({ status: 500, body: { detail: "Internal Server Error" } })
    expect(reply.headers.get("content-type")).toBe("application/json")
  }).pipe(Effect.provide(gridWith(slowTwin))),
)

it("exports what it always has", async () => {
  expect(Object.keys(await import("celine-grid/testing"))).toEqual(
    expect.arrayContaining([
      "AlertRepo",
      "DeliveryError",
      "DtClient",
      "DtError",
      "Nudging",
      "Policy",
      "SentAlerts",
      "TestGrid",
      "layerAlertRepoMemory",
      "layerDtClientMemory",
      "layerNudgingMemory",
      "layerPolicyMemory",
    ]),
  )
})
