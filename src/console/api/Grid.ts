import { Array, Effect, Option, Schema } from "effect"
import type { HttpClientResponse } from "effect/http"
import type { Filters } from "../../domain/grid/Filters.ts"
import { type Answer, madeFrom } from "../model/Answer.ts"
import { type Asset, assetOf, type Tile, tileOf } from "../model/Assets.ts"
import { Risk, Stretch, Summary } from "../model/Rows.ts"
import { NOW } from "../model/View.ts"
import { type Call, call, type Client, SLOW } from "./Client.ts"

const responseMode = "decoded-and-response"

const read = <A, E>(
  request: (grid: Client["Service"]["grid"]) => Effect.Effect<[A, HttpClientResponse.HttpClientResponse], E>,
): Call<Answer<A>> =>
  Effect.map(
    call(({ grid }) => request(grid), SLOW),
    ([value, { headers }]) => ({
      value,
      staleSeconds: headers["cache-status"]?.includes("fwd=stale") ? Number(headers.age) || 0 : null,
      isTruncated: false,
      revision: Infinity,
    }),
  )

/** Drops rows that fail to decode, and then marks the answer as truncated. */
const withRows = <Row, A>(
  answer: Answer<{ readonly truncated?: true }>,
  rows: ReadonlyArray<Row>,
  decode: (row: Row) => Option.Option<A>,
): Answer<ReadonlyArray<A>> => {
  const value = Array.getSomes(rows.map((row) => decode(row)))
  return { ...answer, value, isTruncated: answer.value.truncated === true || value.length < rows.length }
}

/** Gives null if the twin does not have this route. */
const ifOffered = <A>(reading: Call<Answer<A>>): Call<Answer<A | null>> =>
  Effect.catchIf(
    reading,
    ({ status }) => status === 404 || status === 501,
    () => Effect.succeed(madeFrom(null, [])),
  )

export const readSummary = (network_id: string): Call<Answer<Summary | null>> =>
  read((grid) => grid.summary({ params: { network_id }, responseMode })).pipe(
    Effect.map((answer) => ({ ...answer, value: Option.getOrNull(Schema.decodeUnknownOption(Summary)(answer.value)) })),
    ifOffered,
  )

export const readFilters = (network_id: string): Call<Answer<Filters>> =>
  read((grid) => grid.filters({ params: { network_id }, responseMode }))

export const readTiles = (network_id: string): Call<Answer<ReadonlyArray<Tile> | null>> =>
  read((grid) => grid.tileIndex({ params: { network_id }, responseMode })).pipe(
    Effect.map((answer) => withRows(answer, answer.value.items, tileOf)),
    ifOffered,
  )

/** The whole network, unless tiles are named. */
export const readAssets = (network_id: string, tile_id?: ReadonlyArray<string>): Call<Answer<ReadonlyArray<Asset>>> =>
  read((grid) => grid.shapes({ params: { network_id }, query: tile_id ? { tile_id } : {}, responseMode })).pipe(
    Effect.map((answer) => withRows(answer, answer.value.features, assetOf)),
  )

export const readRisks = (network_id: string, day: string): Call<Answer<ReadonlyArray<Risk>>> =>
  read((grid) =>
    day === NOW
      ? grid.risksNow({ params: { network_id }, query: {}, responseMode })
      : grid.risks({ params: { network_id }, query: { dates: [day] }, responseMode }),
  ).pipe(Effect.map((answer) => withRows(answer, answer.value.items, Schema.decodeUnknownOption(Risk))))

export const readStretches = (network_id: string, day: string): Call<Answer<ReadonlyArray<Stretch> | null>> =>
  read((grid) => grid.riskKm({ params: { network_id }, query: { dates: [day], level: "tratta" }, responseMode })).pipe(
    Effect.map((answer) => withRows(answer, answer.value.items, Schema.decodeUnknownOption(Stretch))),
    ifOffered,
  )
