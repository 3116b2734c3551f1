import { expect, it } from "@effect/vitest"
import { Effect, Logger, Metric, Random, Schema } from "effect"
import { fetchOutlook } from "../../src/reads/outlook/RiskOutlook.ts"
import { fetchRows, fetchView } from "../../src/reads/rows/TwinRows.ts"
import { truncatedAnswers } from "../../src/services/Metrics.ts"
import { DtClient, DtError, type Fetcher, type FetcherPayload } from "../../src/services/twin/DtClient.ts"
import { cappedTwin, shape, type Stored, times } from "../support/cappedTwin.ts"

const fetchFrom = (
  tables: Record<string, ReadonlyArray<Stored>>,
  fetcher: Fetcher,
  payload: FetcherPayload = {},
  seed = 1,
) => {
  const { calls, layer } = cappedTwin(tables)
  return fetchRows("north", fetcher, payload).pipe(
    Effect.map(({ items, truncated }) => ({
      rows: items.length,
      distinct: new Set(items.map((row) => JSON.stringify(row))).size,
      truncated,
      paged: calls.some((call) => call.fetcher === fetcher && call.payload.offset !== undefined),
      calls: calls.length,
    })),
    Effect.provide(layer),
    Random.withSeed(seed),
  )
}

const whole = (rows: number) => ({ rows, distinct: rows, truncated: false })

const risks = (count: number, fields: (index: number) => object = () => ({}), tiedInGroupsOf = count) =>
  times(count, (index) => ({
    tie: Math.floor(index / tiedInGroupsOf),
    row: { segment_id: `s${index}`, date: "d1", risk_vector: "wind", risk_level: "ALERT", ...fields(index) },
  }))

const tileIndex = (tiles: number, segment_count: number) =>
  times(tiles, (x) => ({ row: { tile_id: `t${x}`, segment_count } }))

it.effect("an answer under the cap takes one call", () =>
  Effect.map(fetchFrom({ risks: risks(9999) }, "risks", { dates: ["d1", "d2"] }), (result) =>
    expect(result).toMatchObject({ ...whole(9999), calls: 1 }),
  ),
)

it.effect("shapes are split by tile, and a line in two tiles comes once", () =>
  Effect.gen(function* () {
    const shapes = times(30_000, (index) => ({
      tie: 0,
      row: shape(index),
      tiles: [`t${index % 600}`, `t${(index + (index % 7 === 0 ? 300 : 0)) % 600}`],
    }))
    expect(yield* fetchFrom({ shapes, tile_index: tileIndex(600, 58) }, "shapes")).toMatchObject({
      ...whole(30_000),
      paged: false,
    })
    expect(yield* fetchFrom({ shapes }, "shapes", { tile_ids: times(600, (x) => `t${x}`) })).toMatchObject({
      ...whole(30_000),
      paged: false,
    })
  }),
)

it.effect("shapes are complete although the tile index is missing, out of date or wrong in its counts", () =>
  Effect.gen(function* () {
    const shapes = times(12_000, (index) => ({
      tie: Math.floor(index / 50),
      row: shape(index),
      tiles: [`t${index % 10}`],
    }))
    for (const tile_index of [[], tileIndex(8, 1200), tileIndex(10, 1)])
      expect(yield* fetchFrom({ shapes, tile_index }, "shapes")).toMatchObject(whole(12_000))
  }),
)

it.effect("shapes without an id are not taken for one another", () =>
  Effect.gen(function* () {
    const shapes = times(11_000, (index) => ({ row: shape(index, { segment_id: null }), tiles: [`t${index % 2}`] }))
    expect(yield* fetchFrom({ shapes, tile_index: tileIndex(2, 5500) }, "shapes")).toMatchObject(whole(11_000))
  }),
)

it.effect("risks are split by date, hazard and slot, although the limit that is echoed is higher than the page", () =>
  Effect.gen(function* () {
    const rows = risks(72_000, (index) => ({
      date: `d${index % 2}`,
      risk_vector: index % 4 < 2 ? "wind" : "heat",
      slot: index % 3,
    }))
    expect(yield* fetchFrom({ risks_8h: rows }, "risks_8h", { dates: ["d0", "d1"], limit: 30_000 })).toMatchObject({
      ...whole(72_000),
      paged: false,
    })
  }),
)

it.effect("the tile index passes its default limit of 500, and spans theirs of 5,000", () =>
  Effect.gen(function* () {
    expect(yield* fetchFrom({ tile_index: tileIndex(900, 1) }, "tile_index")).toMatchObject(whole(900))
    const spans = times(7000, (index) => ({ row: { span_id: `p${index}`, feature_geojson: "{}" }, tiles: ["t0"] }))
    expect(
      yield* fetchFrom({ tree_strike_spans: spans }, "tree_strike_spans", { tile_ids: ["t0"], limit: 5000 }),
    ).toMatchObject(whole(7000))
  }),
)

it.effect.prop(
  "with nothing left to split, paging finds every row however the ties are shuffled",
  [Schema.Literals([10_000, 10_001, 14_000, 20_000, 23_456]), Schema.Literals([1, 37, 3000, 30_000]), Schema.Int],
  ([count, tiedInGroupsOf, seed]) =>
    Effect.map(
      fetchFrom(
        { risks: risks(count, undefined, tiedInGroupsOf) },
        "risks",
        { dates: ["d1"], risk_vector: ["wind"] },
        seed,
      ),
      (result) => {
        expect(result).toMatchObject({ ...whole(count), paged: true })
      },
    ),
  { arbitrary: { seed: 6, runs: 16 } },
)

it.effect("a row that the table holds twice is no sign of a missing one", () =>
  Effect.gen(function* () {
    const rows = risks(12_000, (index) => ({ segment_id: `s${Math.floor(index / 2)}` }), 2)
    expect(yield* fetchFrom({ risks: rows }, "risks", { dates: ["d1"], risk_vector: ["wind"] })).toMatchObject({
      ...whole(6000),
      calls: 2,
    })
  }),
)

it.effect("what cannot be had within a bounded number of calls is flagged, logged and counted", () =>
  Effect.gen(function* () {
    const logged: Array<unknown> = []
    const count = Effect.map(Metric.value(truncatedAnswers), (state) => state.count)
    const before = yield* count
    const result = yield* fetchFrom({ risks_now: risks(70_000) }, "risks_now", { risk_vector: ["wind"] }).pipe(
      Effect.provide(Logger.layer([Logger.make(({ message }) => logged.push(message))])),
    )
    expect(result).toMatchObject({ truncated: true, calls: 48, distinct: result.rows })
    expect(result.rows).toBeLessThan(70_000)
    expect([logged, (yield* count) - before]).toEqual([[[expect.stringContaining("truncated")]], 1])
  }),
)

it.effect("a map is split on the lists that it was given, and flagged without any", () =>
  Effect.gen(function* () {
    const { layer } = cappedTwin({ "wind/map": risks(16_000, (index) => ({ date: `d${index % 2}` })) })
    const [split, cut] = yield* Effect.provide(
      Effect.forEach([{ dates: ["d0", "d1"] }, {}], (filters) => fetchView("north", "wind/map", filters)),
      layer,
    )
    expect(split).toMatchObject({
      features: { length: 16_000 },
      members: { type: "FeatureCollection" },
      truncated: false,
    })
    expect(cut).toMatchObject({ features: { length: 10_000 }, truncated: true })
  }),
)

it.effect("an alert is judged on the rows past the cap too", () =>
  Effect.gen(function* () {
    const { layer } = cappedTwin({
      risks: risks(10_001, (index) => (index < 10_000 ? { risk_level: "WARNING" } : { date: "d2" }), 10_000),
    })
    const twin = yield* Effect.provide(DtClient, layer)
    const newest = DtClient.of({
      ...twin,
      view: (_, source) => Effect.fail(new DtError({ source, reason: { _tag: "Refused", status: 404 } })),
    })
    const outlook = yield* Effect.provideService(
      fetchOutlook({ networkId: "north", dates: ["d1", "d2"] }, [{ hazard: "wind", unit: null }], ["wind"]),
      DtClient,
      newest,
    )
    expect(outlook.outlook.topics.get("wind")?.total.counts).toEqual({ WARNING: 10_000, ALERT: 1 })
  }),
)
