import { expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import type { TwinData } from "../../src/layers/memory/DtClientMemory.ts"
import { DtClient, DtError, layerDtClientMemory, SentAlerts, TestGrid } from "../../src/testing/index.ts"
import { PERIOD, risk } from "../support/neighbours.ts"
import { addRule, call, get, gridWith, operator } from "../support/testGrid.ts"

const user = operator("operator", "north")

const refusal = (status: number) => Effect.fail(new DtError({ source: "view", reason: { _tag: "Refused", status } }))

/** The older twin, which gives every distribution from `answer`, and wants evidence for calm. */
const twinWith = (answer: () => Effect.Effect<unknown, DtError>, north: TwinData = {}) =>
  Layer.effect(
    DtClient,
    Effect.map(DtClient, ({ values }) => ({ values, view: () => Effect.suspend(answer) })),
  ).pipe(Layer.provide(layerDtClientMemory({ north })))

const runAt = (hour: number) => TestGrid.use((grid) => grid.completeRun({ timestamp: `${PERIOD}T0${hour}:00:00Z` }))

const reasons = Effect.map(get("/api/alert-history", user), ({ json }) =>
  json.items.map(({ reason }: { reason: string }) => reason),
)

const preview = (rule: object, query = `?period=${PERIOD}`) =>
  call("POST", `/api/alert-rules/preview${query}`, user, { risk_types: ["wind"], threshold: "WARNING", ...rule })

it.effect("an old twin whose distributions are broken is asked for its risks", () =>
  Effect.gen(function* () {
    yield* addRule(user)
    yield* runAt(8)
    expect(yield* SentAlerts).toMatchObject([{ hazards: ["wind"] }])
  }).pipe(Effect.provide(gridWith({ twin: twinWith(() => refusal(502), { risks: [risk("wind", "ALERT")] }) }))),
)

it.effect("gives no all clear while a line is unrated, since that may be the one at risk", () => {
  let levels: Array<string | null> = []
  const twin = twinWith(() => Effect.succeed(levels.map((risk_level) => ({ risk_level, events: 1 }))))
  const reasonsAfter = (hour: number, ...next: typeof levels) => {
    levels = next
    return Effect.andThen(runAt(hour), reasons)
  }
  return Effect.gen(function* () {
    yield* addRule(user)
    expect(yield* reasonsAfter(1, "ALERT", "NORMAL")).toEqual(["first_notice"])
    expect(yield* reasonsAfter(2, null, "NORMAL")).toEqual(["first_notice"])
    expect(yield* reasonsAfter(3, "NORMAL")).toEqual(["all_clear", "first_notice"])
  }).pipe(Effect.provide(gridWith({ twin })))
})

it.live("previews a rule without storing or sending anything", () => {
  let distribution: Effect.Effect<unknown, DtError> = Effect.succeed([{ risk_level: "WARNING", events: 1 }])
  const twin = twinWith(() => distribution, { filters: [{ operational_units: ["U1"] }] })
  return Effect.gen(function* () {
    yield* call("PUT", "/api/notification-settings", user, {
      email_recipients: "Desk <desk@example.org>",
      webhook_url: "https://example.org/hook",
    })
    yield* addRule(user)
    expect((yield* preview({})).json).toEqual({
      would_fire: true,
      reason: "threshold_met",
      explanation: "From 2030-01-05 to 2030-01-07, wind is WARNING. The rule fires from WARNING.",
      dates: [PERIOD, "2030-01-06", "2030-01-07"],
      risk_types: ["wind"],
      levels: { wind: "WARNING" },
      counts: { wind: { WARNING: 1, ALERT: 0 } },
      recipients: ["desk@example.org"],
      webhook: true,
      unknown_units: [],
    })
    expect((yield* preview({ threshold: "ALERT" })).json).toMatchObject({
      would_fire: false,
      reason: "below_threshold",
    })
    expect((yield* preview({ active: false })).json).toMatchObject({
      would_fire: false,
      reason: "paused",
      risk_types: ["wind"],
    })
    expect((yield* preview({ muted_until: "2999-01-01T00:00Z" })).json).toMatchObject({
      would_fire: false,
      reason: "muted",
    })
    expect((yield* preview({ operational_units: ["u1"] })).json).toMatchObject({
      would_fire: false,
      unknown_units: ["u1"],
    })
    expect((yield* preview({}, "")).json.dates[0]).toBe(new Date().toISOString().slice(0, 10))
    distribution = Effect.succeed([{ risk_level: null, events: 9 }])
    expect((yield* preview({})).json).toMatchObject({ would_fire: false, reason: "risk_unknown" })
    distribution = refusal(500)
    expect((yield* preview({})).status).toBe(500)
    expect([yield* SentAlerts, yield* reasons, (yield* get("/api/alert-rules", user)).json.length]).toEqual([[], [], 1])
  }).pipe(Effect.provide(gridWith({ twin })))
})
