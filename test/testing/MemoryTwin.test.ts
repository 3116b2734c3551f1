// Users' tests list only the risks, so the twin in memory needs no rows to be calm.
import { expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import {
  type DtClient,
  layerAlertRepoMemory,
  layerDtClientMemory,
  layerNudgingMemory,
  layerPolicyMemory,
  SentAlerts,
  TestGrid,
} from "../../src/testing/index.ts"

const as = { sub: "operator", organization: { north: { type: ["dso"] } } }
const History = Schema.Struct({ items: Schema.Array(Schema.Struct({ reason: Schema.String })) })
const row = { segment_id: "s1", date: "2030-01-05", risk_vector: "wind", risk_level: "ALERT", operational_unit: "U1" }
const STORMS = {
  rows: { risks: [row], risk_km: [row] },
  distribution: { "wind/alert-distribution": [{ risk_level: "ALERT", events: 1 }] },
}

/** Runs the pipeline after each change of the twin, and gives the history's reasons, oldest first. */
const play = (twin: Layer.Layer<DtClient>, operational_units: Array<string>, changes: Array<() => unknown>) =>
  Effect.gen(function* () {
    const grid = yield* TestGrid
    yield* grid.request("POST", "/api/alert-rules", {
      as,
      body: { risk_types: ["wind"], threshold: "ALERT", operational_units },
    })
    for (const [hour, change] of changes.entries()) {
      change()
      yield* grid.completeRun({ timestamp: `2030-01-05T0${hour}:00:00Z` })
    }
    const { items } = yield* Schema.decodeUnknownEffect(History)(
      (yield* grid.request("GET", "/api/alert-history", { as })).body,
    )
    return { reasons: items.map(({ reason }) => reason).toReversed(), counts: (yield* SentAlerts)[0]?.counts.wind }
  }).pipe(
    Effect.provide(
      Layer.provideMerge(TestGrid.layer, [
        layerPolicyMemory(() => true),
        twin,
        layerAlertRepoMemory,
        layerNudgingMemory,
      ]),
    ),
  )

it.effect.each([
  ["rows", []],
  ["rows", ["U1"]],
  ["distribution", []],
  ["distribution", ["U1"]],
] as const)("a twin without rows is calm: a storm as %s, for the units %j", ([form, units]) =>
  Effect.gen(function* () {
    const networks = { north: {} }
    const changes = [{}, STORMS[form], {}, STORMS[form], {}].map((data) => () => (networks.north = data))
    expect(yield* play(layerDtClientMemory(networks), [...units], changes)).toEqual({
      reasons: ["first_notice", "all_clear", "escalation", "all_clear"],
      counts: { WARNING: 0, ALERT: 1 },
    })
  }),
)

it.effect("it can be told to want evidence, as a real one does", () =>
  Effect.gen(function* () {
    const networks = { north: {} }
    const calm = { trendline: [{ date: "2030-01-05", risk_vector: "wind", alert_count: 0, warning_count: 0 }] }
    const changes = [STORMS.rows, {}, calm].map((data) => () => (networks.north = data))
    const { reasons } = yield* play(layerDtClientMemory(networks, { isCalmByDefault: false }), [], changes)
    expect(reasons).toEqual(["first_notice", "no_forecast", "forecast_restored", "all_clear"])
  }),
)
