import * as NodeServices from "@effect/platform-node/NodeServices"
import { expect, layer } from "@effect/vitest"
import { Clock, Duration, Effect, Redacted } from "effect"
import { loadInputs } from "../../../../src/platform/pipeline/Inputs.ts"
import { assess } from "../../../../src/platform/pipeline/model/Assessment.ts"
import { survey } from "../../../../src/platform/pipeline/model/Survey.ts"
import { dice } from "../../../support/dice.ts"
import type { Reply } from "../../../support/httpStub.ts"
import { startOpenMeteo } from "../../../support/openMeteo.ts"
import { collection, feature, fileOf, noFiles, span } from "../support.ts"

const server = Effect.acquireDisposable(Effect.promise(() => startOpenMeteo()))

/** Fetches for the lines, after the given replies. Waits between tries are noted, and take no time. */
const fetchFor = Effect.fnUntraced(function* (features: Array<unknown>, replies: Array<Reply> = []) {
  const api = yield* server
  api.override(() => replies.shift())
  const waits: Array<number> = []
  const real = yield* Clock.Clock
  const hasty: Clock.Clock = Object.assign(Object.create(real), {
    // 60 s is the limit on a request.
    sleep: (time: Duration.Duration) =>
      Duration.toSeconds(time) === 60 ? real.sleep(time) : Effect.sync(() => void waits.push(Duration.toSeconds(time))),
  })
  const options = { ...noFiles, networkFiles: [yield* fileOf(collection(...features))], today: "2030-07-10" }
  const outcome = yield* loadInputs({
    ...options,
    openMeteoUrl: `${api.url}?models=icon_d2`,
    openMeteoKey: Redacted.make("the-key"),
  }).pipe(Effect.provideService(Clock.Clock, hasty), Effect.result)
  return { outcome, waits, calls: api.calls }
})

const one = [feature("LineString", span)]

layer(NodeServices.layer, { excludeTestServices: true })("the Open-Meteo API", (it) => {
  it.effect("is asked in batches for points that leave no line out of reach", () =>
    Effect.gen(function* () {
      const { between } = dice(8)
      const scattered = Array.from({ length: 260 }, () => {
        const [x, y] = [between(-0.5, 0.5), between(-0.5, 0.5)]
        return feature("LineString", [
          [x, y],
          [x + between(-0.01, 0.01), y + 0.001],
        ])
      })
      const { outcome, calls } = yield* fetchFor(scattered)
      const inputs = yield* Effect.fromResult(outcome)
      const sizes = calls.map(({ query }) => query.get("latitude")?.split(",").length)
      expect(sizes).toEqual([100, 100, inputs.forecast.points.length - 200])
      expect(Object.fromEntries(calls[0]?.query ?? [])).toMatchObject({
        apikey: "the-key",
        models: "icon_d2",
        start_date: "2030-07-03",
        end_date: "2030-07-12",
      })
      expect(JSON.stringify(inputs.documents.map(({ source }) => source))).not.toContain("the-key")

      const { outlooks, outOfReach } = assess(survey("n", inputs.network), { ...inputs, now: "2030-07-10T12:00" })
      expect([
        outOfReach,
        outlooks[0]?.ratings.filter(({ level }) => level === "ALERT").flatMap(({ fragments }) => fragments).length,
      ]).toEqual([[], 260])
    }),
  )

  it.effect("is given the time that it asks for, or the rest of its minute", () =>
    Effect.gen(function* () {
      const { outcome, waits } = yield* fetchFor(one, [
        { status: 429, headers: { "retry-after": "7" } },
        { status: 429 },
        { status: 502 },
      ])
      expect([outcome._tag, waits]).toEqual(["Success", [7, 61, 4]])
    }),
  )

  it.effect.each<[string, Array<Reply>, RegExp, number]>([
    ["refuses", [{ status: 400, body: { error: true, reason: "Invalid date" } }], /answered 400: Invalid date/, 1],
    ["wants a day's wait", [{ status: 429, headers: { "retry-after": "86400" } }], /answered 429/, 1],
    ["stays down", Array.from({ length: 9 }, () => ({ status: 503 })), /answered 503/, 4],
    ["is a login page", [{ raw: "<html>" }], /not valid JSON/, 1],
    ["leaves a point out", [{ body: [] }], /gave 0 locations for 1/, 1],
  ])("fails the run if it %s", ([, replies, message, tries]) =>
    Effect.gen(function* () {
      const { outcome, calls } = yield* fetchFor(one, replies)
      const error = yield* Effect.flip(Effect.fromResult(outcome))
      expect([error.message, calls.length]).toEqual([expect.stringMatching(message), tries])
      expect(error.message).not.toContain("the-key")
    }),
  )
})
