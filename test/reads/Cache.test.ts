import { describe, expect, it } from "@effect/vitest"
import { Deferred, type Duration, Effect, Fiber, Layer, Metric, Schema } from "effect"
import { TestClock } from "effect/testing"
import * as DtClientGuarded from "../../src/layers/upstream/DtClientGuarded.ts"
import * as GridReadsCached from "../../src/reads/cache/GridReadsCached.ts"
import { makeStore } from "../../src/reads/cache/Store.ts"
import { skippedRows } from "../../src/services/Metrics.ts"
import { DtClient, DtError, type Fetcher, type FetcherPayload } from "../../src/services/twin/DtClient.ts"
import { GridReads } from "../../src/services/twin/GridReads.ts"
import { cappedTwin, shape, times } from "../support/cappedTwin.ts"

const refused = (status: number) => Effect.fail(new DtError({ source: "twin", reason: { _tag: "Refused", status } }))
const unreachable = Effect.fail(new DtError({ source: "twin", reason: { _tag: "Unreachable", problem: "down" } }))

/** A twin whose every answer holds the number of its call. `before` runs first, to delay or fail it. */
function countingTwin() {
  const twin: { calls: number; before: (network: string) => Effect.Effect<void, DtError> } = {
    calls: 0,
    before: () => Effect.void,
  }
  const layer = Layer.mock(DtClient, {
    values: (network) =>
      Effect.suspend(() => {
        const call = ++twin.calls
        return Effect.as(twin.before(network), { items: [{ ...shape(0), call }], limit: 10_000, offset: 0, count: 1 })
      }),
  })
  return Object.assign(twin, { layer })
}

const story = (
  name: string,
  body: (twin: ReturnType<typeof countingTwin>) => Effect.gen.Return<void, unknown, GridReads>,
) =>
  it.effect(name, () => {
    const twin = countingTwin()
    return Effect.provide(
      Effect.fnUntraced(body)(twin),
      GridReadsCached.layer(1 << 20).pipe(Layer.provide(DtClientGuarded.layer(2)), Layer.provide(twin.layer)),
    )
  })

const fetchJson = (network: string, source: Fetcher, parameters: FetcherPayload) =>
  Effect.map(
    GridReads.use((reads) => reads.read(network, { _tag: "Values", source, parameters })),
    ({ value, outcome }) => ({
      outcome,
      json: JSON.parse(new TextDecoder().decode(value.bytes)),
    }),
  )

/** In words: where the answer came from and which call gave it, or why there was none. */
const read = (source: Fetcher = "risks", parameters: FetcherPayload = {}, network = "north") =>
  Effect.match(fetchJson(network, source, parameters), {
    onSuccess: ({ outcome, json }) => `${outcome} ${(json.items?.[0] ?? json.features[0].properties).call}`,
    onFailure: ({ reason }) => Object.values(reason).join(" "),
  })

const after = <A, R>(duration: Duration.Input, then: Effect.Effect<A, never, R>) =>
  Effect.andThen(TestClock.adjust(duration), then)
const expire = (network?: string) => GridReads.use((reads) => reads.expire(network))
const start = <A, R>(effect: Effect.Effect<A, never, R>) =>
  Effect.tap(Effect.forkChild(effect), () => TestClock.adjust(0))

describe("the cache", () => {
  story("shares an entry between spellings of a query, and never between networks or filters", function* () {
    expect(yield* read("risks", { dates: ["a", "b"], risk_vector: ["wind"] })).toBe("miss 1")
    expect(yield* read("risks", { risk_vector: ["wind"], dates: ["b", "a", "b"], line_name: undefined })).toBe("hit 1")
    expect(yield* read("risks", { dates: ["a", "b"], risk_vector: ["wind"] }, "south")).toBe("miss 2")
    expect(yield* read("risks", { dates: ["a,b"], risk_vector: ["wind"] })).toBe("miss 3")
  })

  story("counts an answer's freshness from when it came, however long that took", function* (twin) {
    twin.before = () => Effect.sleep("40 seconds")
    const slow = yield* start(read("risks_now"))
    expect(yield* after("40 seconds", Fiber.join(slow))).toBe("miss 1")
    twin.before = () => Effect.void
    expect(yield* after("29 seconds", read("risks_now"))).toBe("hit 1")
    expect(yield* after("1 second", read("risks_now"))).toBe("miss 2")
  })

  for (const tile_ids of [[], ["endless"], ["endless", "slow"]])
    it.effect(`keeps a slow, truncated answer for the tiles [${tile_ids.join()}] for 30 s`, () => {
      // Every page is full and the same, so paging gives up.
      const full = { items: times(10_000, () => shape(0)), limit: 10_000, offset: 0, count: 10_000 }
      const twin = Layer.mock(DtClient, {
        values: (_, __, payload) =>
          String(payload.tile_ids) === "slow"
            ? Effect.delay(Effect.succeed({ ...full, items: [], count: 0 }), "80 seconds")
            : Effect.delay(Effect.succeed(full), payload.offset ? 0 : "40 seconds"),
      })
      const shapes = Effect.orDie(fetchJson("north", "shapes", { tile_ids }))
      return Effect.gen(function* () {
        const first = yield* start(shapes)
        while (first.pollUnsafe() === undefined) yield* TestClock.adjust("1 second")
        expect(yield* Fiber.join(first)).toMatchObject({ outcome: "miss", json: { truncated: true } })
        const again = yield* after("5 seconds", start(shapes))
        yield* TestClock.adjust("2 minutes")
        expect((yield* Fiber.join(again)).outcome).toBe("hit")
      }).pipe(Effect.provide(Layer.provide(GridReadsCached.layer(1 << 20), twin)))
    })

  for (const [source, seconds] of [
    ["risks_now", 30],
    ["risks", 300],
    ["shapes", 3600],
  ] as const) {
    story(`keeps ${source} for ${seconds} s`, function* () {
      expect([
        yield* read(source),
        yield* after(seconds * 1000 - 1, read(source)),
        yield* after(1, read(source)),
      ]).toEqual(["miss 1", "hit 1", "miss 2"])
    })
  }

  story("makes one call for equal requests, and finishes it although the first caller hangs up", function* (twin) {
    twin.before = () => Effect.sleep("1 second")
    const [first, second] = [yield* start(read()), yield* start(read())]
    yield* Fiber.interrupt(first)
    expect([yield* after("1 second", Fiber.join(second)), yield* read()]).toEqual(["collapsed 1", "hit 1"])
  })

  story("drops one network or all after a run", function* () {
    const both = Effect.all([read(), read("risks", {}, "south")])
    yield* both
    yield* expire("north")
    expect(yield* both).toEqual(["miss 3", "hit 2"])
    yield* expire()
    expect(yield* both).toEqual(["miss 4", "miss 5"])
  })

  for (const [source, parameters] of [
    ["risks", {}],
    ["shapes", { tile_ids: ["t1"] }],
  ] as const) {
    story(`lets no fetch of ${source} from before a run be joined or kept`, function* (twin) {
      const gate = yield* Deferred.make<void>()
      twin.before = () => (twin.calls === 1 ? Deferred.await(gate) : Effect.void)
      const early = yield* start(read(source, parameters))
      yield* expire("north")
      expect(yield* read(source, parameters)).toBe("miss 2")
      yield* Deferred.succeed(gate, undefined)
      expect([yield* Fiber.join(early), yield* read(source, parameters)]).toEqual(["miss 1", "hit 2"])
    })
  }

  story(
    "serves the last good answer for a while in an outage, but not for a bad query, and keeps no error",
    function* (twin) {
      yield* read()
      twin.before = () => refused(400)
      expect(yield* after("5 minutes", read())).toBe("Refused 400")
      twin.before = () => refused(500)
      expect([yield* read(), yield* after("14 minutes", read()), yield* after("1 minute", read())]).toEqual([
        "stale 1",
        "stale 1",
        "Refused 500",
      ])
      twin.before = () => Effect.void
      expect(yield* read()).toBe("miss 6")
    },
  )

  story("does not pass a stale tile off as fresh in a new mix", function* (twin) {
    for (const tile of ["t1", "t2"]) yield* read("shapes", { tile_ids: [tile] })
    yield* expire()
    twin.before = () => unreachable
    expect(yield* read("shapes", { tile_ids: ["t1", "t2"] })).toBe("stale 1")
    twin.before = () => Effect.void
    expect(yield* read("shapes", { tile_ids: ["t1", "t2"] })).toMatch(/^miss/)
  })

  story("falls back on stale tiles for a wide view too", function* (twin) {
    const tiles = times(80, (x) => `t${x}`)
    for (const tile_ids of [tiles.slice(0, 40), tiles.slice(40)]) yield* read("shapes", { tile_ids })
    yield* expire()
    twin.before = () => unreachable
    expect(yield* read("shapes", { tile_ids: tiles })).toMatch(/^stale/)
  })

  story("gives up on an answer after two minutes, however many calls it takes", function* (twin) {
    twin.before = () => Effect.sleep("4900 millis")
    const pan = yield* start(read("shapes", { tile_ids: times(64, (x) => `t${x}`) }))
    expect(yield* after("2 minutes", Fiber.join(pan))).toBe("TimedOut")
  })

  it.effect("puts a new mix of known tiles together without the twin, and counts rows without geometry", () => {
    const tiles = [["t1"], ["t1", "t2"], ["t2", "t3"], ["t4"]]
    const shapes = [
      ...tiles.map((inTiles, index) => ({ row: shape(index), tiles: inTiles })),
      { row: shape(9, { feature_geojson: "{" }), tiles: ["t1"] },
    ]
    const { calls, layer } = cappedTwin({ shapes })
    const pan = (...tile_ids: Array<string>) =>
      Effect.map(fetchJson("north", "shapes", { tile_ids }), ({ outcome, json }) =>
        [
          outcome,
          ...json.features.map((feature: { properties: { segment_id: string } }) => feature.properties.segment_id),
        ].join(" "),
      )
    return Effect.gen(function* () {
      expect([yield* pan("t1", "t2"), yield* pan("t3", "t4"), calls.length]).toEqual(["miss s0 s1 s2", "miss s2 s3", 4])
      expect([yield* pan("t3", "t2"), calls.length]).toEqual(["hit s1 s2", 4])
      expect((yield* Metric.value(Metric.withAttributes(skippedRows, { source: "shapes" }))).count).toBe(1)
      expect([yield* pan(...times(100, (x) => `t${x}`)), calls.length]).toEqual(["miss s0 s1 s2 s3", 5])
    }).pipe(Effect.provide(Layer.provide(GridReadsCached.layer(1 << 20), layer)))
  })

  const Use = Schema.Tuple([Schema.Literals(["a", "b", "c", "d", "e"]), Schema.Literals([0, 2000, 5000, 20_000])])

  it.effect.prop(
    "holds what fits of the most recently used, and never more bytes than its cap",
    [Schema.Array(Use)],
    ([uses]) =>
      Effect.gen(function* () {
        const store = yield* makeStore(10_000)
        const partition = store.partition<number, never>(() => false)
        let model: Array<readonly [string, number]> = []
        const weight = () => model.reduce((sum, [, bytes]) => sum + bytes + 1030, 0)
        for (const [key, bytes] of uses) {
          const known = model.find(([name]) => name === key)
          const { outcome } = yield* partition.get(key, "north", () =>
            Effect.succeed({ value: 0, outcome: "miss", fetchedAt: 0, freshUntil: 1, staleFor: 0, bytes }),
          )
          if (known || bytes < 10_000) model = [...model.filter((entry) => entry !== known), known ?? [key, bytes]]
          while (weight() > 10_000) model.shift()
          expect([outcome, store.usedBytes()]).toEqual([known ? "hit" : "miss", weight()])
        }
      }),
    { arbitrary: { seed: 7, runs: 200 } },
  )
})

describe("the guard", () => {
  story(
    "opens after five failures, probes after five seconds, and shuts out no other route or network",
    function* (twin) {
      twin.before = (network) => (network === "north" && twin.calls !== 7 ? refused(500) : Effect.void)
      yield* Effect.replicateEffect(read(), 5)
      expect([yield* read(), yield* read("risks", {}, "south"), yield* read("shapes")]).toEqual([
        "Overloaded 5",
        "miss 6",
        "miss 7",
      ])
      expect([yield* after("5 seconds", read()), yield* read()]).toEqual(["Refused 500", "Overloaded 5"])
      twin.before = () => Effect.void
      expect(yield* after("5 seconds", read())).toBe("miss 9")
    },
  )

  story("opens for everyone when the twin is silent, and then still serves what it has", function* (twin) {
    yield* read("shapes")
    yield* expire()
    twin.before = () => unreachable
    yield* Effect.forEach([1, 2, 3, 4, 5], (index) => read("risks", {}, `n${index}`))
    expect([yield* read(), yield* read("shapes"), twin.calls]).toEqual(["Overloaded 5", "stale 1", 6])
  })

  story("is not opened by bad queries", function* (twin) {
    for (const [status, parameters] of [
      [400, {}],
      [404, {}],
      [501, {}],
      [500, { dates: [] }],
    ] as const) {
      twin.before = () => refused(status)
      yield* Effect.replicateEffect(read("risks", parameters), 6)
    }
    twin.before = () => Effect.void
    expect(yield* read()).toMatch(/^miss/)
  })

  story("lets two calls run and 32 wait, for five seconds, and refuses the rest at once", function* (twin) {
    twin.before = () => Effect.sleep("3 seconds")
    const callers = yield* Effect.forEach(times(36, String), (date) => start(read("risks", { dates: [date] })))
    expect([twin.calls, callers.filter((caller) => caller.pollUnsafe()).length]).toEqual([2, 2])
    const answers = yield* after("6 seconds", Effect.forEach(callers, Fiber.join))
    expect(answers).toEqual([...times(4, (index) => `miss ${index + 1}`), ...times(32, () => "Overloaded 1")])
    twin.before = () => Effect.void
    expect(yield* read()).toBe("miss 5")
  })
})
