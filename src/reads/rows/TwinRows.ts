import { Array as Arr, Effect, Predicate, Schema } from "effect"
import { DistinctRows } from "../../domain/grid/DistinctRows.ts"
import type { Page, Row } from "../../domain/grid/Page.ts"
import type { NetworkId } from "../../domain/NetworkId.ts"
import { Hazard } from "../../domain/Risk.ts"
import { record } from "../../lib/telemetry/Metrics.ts"
import { truncatedAnswers } from "../../services/Metrics.ts"
import {
  DtClient,
  type DtError,
  type Fetcher,
  type FetcherPayload,
  type View,
  type ViewFilters,
} from "../../services/twin/DtClient.ts"
import { inSlices } from "./Slices.ts"
import { isFull, MAX_ROWS, pageThrough, ROW_CAP, type Rows } from "./TwinPaging.ts"

// Fetches complete results from a twin that returns at most 10,000 rows per call. Both maps and alerts use it.

/** One large page is read while the twin prepares the next. */
const CONCURRENCY = 2

const reportTruncation = (networkId: NetworkId, source: string): Effect.Effect<void> =>
  Effect.andThen(
    record(truncatedAnswers, {}),
    Effect.annotateLogs(Effect.logWarning("An answer is truncated: the twin does not give all its rows"), {
      network_id: networkId,
      source,
    }),
  )

/** The lists that a query can be split on without changing its rows, in the order to try them. */
const splittableBy = (fetcher: Fetcher, payload: FetcherPayload): ReadonlyArray<string> => {
  switch (fetcher) {
    case "shapes":
      return ["tile_ids", "asset_type"]
    case "tree_strike_spans":
      return ["tile_ids"]
    case "risks_8h":
      return ["dates", "risk_vector", "slots"]
    case "risk_km":
      // Rows per line or unit are sums, which a split by place would change.
      return (payload.level ?? "tratta") === "tratta"
        ? ["dates", "risk_vector", "operational_unit", "line_name", "substation_name"]
        : ["dates", "risk_vector"]
    case "risks":
      return ["dates", "risk_vector"]
    case "risks_now":
    case "trendline":
      return ["risk_vector"]
    default:
      return []
  }
}

/** All values of a filter, for splitting a query that omits it. Asset types are not here, as newer twins add more. */
const EVERY: Readonly<Record<string, ReadonlyArray<string | number>>> = {
  risk_vector: Hazard.literals,
  slots: [0, 1, 2],
}

const listIn = (payload: FetcherPayload, key: string): ReadonlyArray<string | number> => {
  const given = payload[key]
  return typeof given === "object" && given.length > 0 ? Arr.dedupe(given) : (EVERY[key] ?? [])
}

/** Short lists are split into single values at once, long ones in halves. */
const partsOf = <A>(values: ReadonlyArray<A>): ReadonlyArray<ReadonlyArray<A>> =>
  Arr.chunksOf(values, values.length <= 8 ? 1 : Math.ceil(values.length / 2))

/**
 * Groups tiles into calls of under `ROW_CAP` rows, by the index's counts. Shapes on a border count twice, as a margin.
 */
const packTiles = (tiles: ReadonlyArray<Row>): ReadonlyArray<ReadonlyArray<string>> => {
  const packs: Array<Array<string>> = []
  let room = 0
  for (const { tile_id, segment_count } of tiles) {
    const count = Predicate.isNumber(segment_count) ? segment_count : 1
    if (count >= room) {
      packs.push([])
      room = ROW_CAP
    }
    packs.at(-1)?.push(String(tile_id))
    room -= count
  }
  return packs
}

const splitsOf = Effect.fnUntraced(function* (
  networkId: NetworkId,
  fetcher: Fetcher,
  payload: FetcherPayload,
): Effect.fn.Return<ReadonlyArray<FetcherPayload>, DtError, DtClient> {
  const keys = splittableBy(fetcher, payload)
  if (keys.includes("tile_ids") && listIn(payload, "tile_ids").length === 0) {
    const index = yield* Effect.option(fetchRows(networkId, "tile_index", {}))
    if (index._tag === "Some" && !index.value.truncated && index.value.items.length > 0) {
      return packTiles(index.value.items).map((tile_ids) => ({ ...payload, tile_ids }))
    }
  }
  const key = keys.find((candidate) => listIn(payload, candidate).length > 1)
  return key === undefined ? [] : partsOf(listIn(payload, key)).map((part) => ({ ...payload, [key]: part }))
})

const collect = Effect.fnUntraced(function* (
  networkId: NetworkId,
  fetcher: Fetcher,
  payload: FetcherPayload,
): Effect.fn.Return<Rows & Pick<Page, "limit">, DtError, DtClient> {
  const twin = yield* DtClient
  const first = yield* twin.values(networkId, fetcher, payload)
  if (fetcher === "filters" || !isFull(first)) return { items: first.items, limit: first.limit, truncated: false }

  const widened = { ...payload, limit: ROW_CAP }
  const splits = yield* splitsOf(networkId, fetcher, widened)
  if (splits.length === 0) {
    return {
      ...(yield* pageThrough(first, (offset) => twin.values(networkId, fetcher, { ...widened, offset }))),
      limit: first.limit,
    }
  }

  const distinct = new DistinctRows()
  const add = (rows: ReadonlyArray<Row>): Effect.Effect<void> => inSlices(rows, (slice) => distinct.add(slice))
  let truncated = false
  for (const group of Arr.chunksOf(splits, CONCURRENCY)) {
    if (distinct.rows.length >= MAX_ROWS) return { items: distinct.rows, limit: first.limit, truncated: true }
    for (const part of yield* Effect.forEach(group, (split) => collect(networkId, fetcher, split), {
      concurrency: CONCURRENCY,
    })) {
      yield* add(part.items)
      truncated ||= part.truncated
    }
  }
  // If the first page has a row that no part returned, the parts do not cover the query, so it is paged as well.
  const found = distinct.rows.length
  yield* add(first.items)
  const isUncovered = first.items.length > 0 && distinct.rows.slice(found).some((row) => row.feature_geojson !== null)
  if (!isUncovered) return { items: distinct.rows, limit: first.limit, truncated }
  const paged = yield* pageThrough(first, (offset) => twin.values(networkId, fetcher, { ...widened, offset }))
  yield* add(paged.items)
  return { items: distinct.rows, limit: first.limit, truncated: paged.truncated }
})

/** Every row of a fetcher. A full page is split by tile, date or hazard, and paged only when nothing is left to split. */
export const fetchRows = (
  networkId: NetworkId,
  fetcher: Fetcher,
  payload: FetcherPayload,
): Effect.Effect<Rows & Pick<Page, "limit">, DtError, DtClient> =>
  Effect.tap(collect(networkId, fetcher, payload), ({ truncated }) =>
    truncated ? reportTruncation(networkId, fetcher) : Effect.void,
  )

const isMap = Schema.is(Schema.Struct({ features: Schema.Array(Schema.Unknown) }))

export type ViewAnswer =
  | {
      readonly _tag: "Map"
      readonly features: ReadonlyArray<unknown>
      readonly members: object
      readonly truncated: boolean
    }
  | { readonly _tag: "Other"; readonly json: unknown }

const collectView = Effect.fnUntraced(function* (
  networkId: NetworkId,
  view: View,
  filters: ViewFilters,
): Effect.fn.Return<ViewAnswer, DtError, DtClient> {
  const json = yield* DtClient.use((twin) => twin.view(networkId, view, filters))
  if (!isMap(json)) return { _tag: "Other", json }
  const { features, ...members } = json
  const [key, values] =
    Object.entries(filters)
      .map(([name, list]) => [name, Arr.dedupe(list ?? [])] as const)
      .find(([, list]) => list.length > 1) ?? []
  if (features.length !== ROW_CAP || key === undefined || values === undefined)
    return { _tag: "Map", features, members, truncated: features.length === ROW_CAP }

  let all: ReadonlyArray<unknown> = []
  let truncated = false
  for (const part of partsOf(values)) {
    const answer = all.length < MAX_ROWS ? yield* collectView(networkId, view, { ...filters, [key]: part }) : undefined
    if (answer?._tag === "Map") all = all.concat(answer.features)
    truncated ||= answer?._tag !== "Map" || answer.truncated
  }
  return { _tag: "Map", features: all, members, truncated }
})

/** A plain route. These have no paging, so a full map can only be split on the lists that the caller gave. */
export const fetchView = (
  networkId: NetworkId,
  view: View,
  filters: ViewFilters,
): Effect.Effect<ViewAnswer, DtError, DtClient> =>
  Effect.tap(collectView(networkId, view, filters), (answer) =>
    answer._tag === "Map" && answer.truncated ? reportTruncation(networkId, view) : Effect.void,
  )
