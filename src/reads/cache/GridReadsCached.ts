import { promisify } from "node:util"
import { brotliCompress, constants, gzip } from "node:zlib"
import { Clock, Duration, Effect, Layer, Metric, Schedule, Semaphore } from "effect"
import type { NetworkId } from "../../domain/NetworkId.ts"
import { cacheBytes } from "../../services/Metrics.ts"
import { DtClient, DtError } from "../../services/twin/DtClient.ts"
import { type Body, type Cached, type Compression, type GridQuery, GridReads } from "../../services/twin/GridReads.ts"
import { fetchAnswer, hasGeometry } from "./AnswerBodies.ts"
import { type Loaded, makeStore } from "./Store.ts"
import { fetchTile, joinTiles, type Tile } from "./Tiles.ts"

const lifetime = (
  freshFor: Duration.Input,
  staleFor: Duration.Input,
): { readonly freshFor: number; readonly staleFor: number } => ({
  freshFor: Duration.toMillis(freshFor),
  staleFor: Duration.toMillis(staleFor),
})

// A run's event expires entries early. These lifetimes apply if it is lost, and to nowcasts, which send no event.
const BRIEF = lifetime("30 seconds", "5 minutes")
const RISKS = lifetime("5 minutes", "15 minutes")
const TOPOLOGY = lifetime("1 hour", "1 hour")

const TOPOLOGY_SOURCES: ReadonlyArray<GridQuery["source"]> = [
  "shapes",
  "tile_index",
  "tree_strike_spans",
  "filters",
  "substations/map",
]

const lifetimeOf = ({ source }: GridQuery, truncated: boolean): typeof RISKS =>
  truncated || source === "risks_now" ? BRIEF : TOPOLOGY_SOURCES.includes(source) ? TOPOLOGY : RISKS

/** With more tiles than this to fetch, one call for them all is faster than a call for each. */
const MAX_SINGLE_TILES = 64
const TILE_CONCURRENCY = 4

/** The time limit for all the twin calls behind one answer. */
const DEADLINE = "2 minutes"

const COMPRESSORS: Readonly<Record<Compression, (bytes: Uint8Array) => Promise<Buffer>>> = {
  gzip: (bytes) => promisify(gzip)(bytes, { level: 4, chunkSize: 256 * 1024 }),
  br: (bytes) =>
    promisify(brotliCompress)(bytes, { chunkSize: 256 * 1024, params: { [constants.BROTLI_PARAM_QUALITY]: 4 } }),
}

const normalised = <A extends string | number>(list: ReadonlyArray<A>): ReadonlyArray<A> =>
  list.length < 2 ? list : [...new Set(list)].sort((a, b) => (a < b ? -1 : 1))

/** The same for queries that differ only in order or repeats. No network id holds a slash, so no two networks share a key. */
const keyOf = (networkId: NetworkId, { source, parameters }: GridQuery): string => {
  let key = `${networkId}/${source}`
  for (const name of Object.keys(parameters).sort()) {
    const value = parameters[name]
    if (value !== undefined) key += `/${name}${JSON.stringify(typeof value === "object" ? normalised(value) : value)}`
  }
  return key
}

const make = Effect.fnUntraced(function* (maxBytes: number) {
  const twin = yield* DtClient
  const store = yield* makeStore(maxBytes)
  yield* Effect.forkScoped(
    Effect.repeat(
      Effect.suspend(() => Metric.update(cacheBytes, store.usedBytes())),
      Schedule.spaced("5 seconds"),
    ),
  )
  const answers = store.partition<Body, DtError>((error) => error.isOutage)
  const tiles = store.partition<Tile, DtError>((error) => error.isOutage)
  const compressed = store.partition<Uint8Array, never>(() => false)
  // Uses at most two of Node's four worker threads, because they also check signatures and resolve names.
  const compressors = yield* Semaphore.make(2)

  const load = Effect.fnUntraced(function* <A extends { readonly truncated: boolean }>(
    query: GridQuery,
    fetch: Effect.Effect<A, DtError, DtClient>,
    bytesOf: (value: A) => number,
  ): Effect.fn.Return<Loaded<A>, DtError> {
    const fetchedAt = yield* Clock.currentTimeMillis
    const value = yield* Effect.provideService(fetch, DtClient, twin)
    const { freshFor, staleFor } = lifetimeOf(query, value.truncated)
    // Freshness counts from the answer's arrival. Otherwise a slow answer could be expired as soon as it is cached.
    const freshUntil = (yield* Clock.currentTimeMillis) + freshFor
    return { value, outcome: "miss", fetchedAt, freshUntil, staleFor, bytes: bytesOf(value) }
  })

  const loadFromTiles = Effect.fnUntraced(function* (
    networkId: NetworkId,
    queries: ReadonlyArray<GridQuery & { readonly _tag: "Values" }>,
  ): Effect.fn.Return<Loaded<Body>, DtError> {
    const parts = yield* Effect.forEach(
      queries,
      (query) =>
        tiles.get(keyOf(networkId, query), networkId, () =>
          load(query, fetchTile(networkId, query.source, query.parameters), (tile) => tile.bytes),
        ),
      { concurrency: TILE_CONCURRENCY },
    )
    const value = yield* joinTiles(parts.map((part) => part.value))
    // The whole is as old as its oldest tile.
    const earliest = (time: "fetchedAt" | "freshUntil"): number =>
      parts.reduce((least, part) => Math.min(least, part[time]), Infinity)
    const has = (outcome: Cached<Tile>["outcome"]): boolean => parts.some((part) => part.outcome === outcome)
    const outcome = has("stale") ? "stale" : has("miss") || has("collapsed") ? "miss" : "hit"
    // A truncated tile is fresh so briefly that it may have expired while the others were fetched.
    const freshUntil =
      value.truncated && outcome === "miss" ? (yield* Clock.currentTimeMillis) + BRIEF.freshFor : earliest("freshUntil")
    return {
      value,
      outcome,
      fetchedAt: earliest("fetchedAt"),
      freshUntil,
      staleFor: (value.truncated ? BRIEF : TOPOLOGY).staleFor,
      bytes: value.bytes.length,
    }
  })

  const loadAnswer = (networkId: NetworkId, query: GridQuery): Effect.Effect<Loaded<Body>, DtError> => {
    const whole = load(query, fetchAnswer(networkId, query), (body) => body.bytes.length)
    const { tile_ids } = query.parameters
    if (query._tag === "Values" && hasGeometry(query.source) && typeof tile_ids === "object" && tile_ids.length > 0) {
      const perTile = normalised(tile_ids).map((id) => ({
        ...query,
        parameters: { ...query.parameters, tile_ids: [id] },
      }))
      const states = perTile.map((each) => tiles.stateOf(keyOf(networkId, each)))
      if (states.filter((state) => state !== "fresh").length <= MAX_SINGLE_TILES)
        return loadFromTiles(networkId, perTile)
      if (!states.includes("absent"))
        return Effect.catchIf(
          whole,
          (error) => error.isOutage,
          () => loadFromTiles(networkId, perTile),
        )
    }
    return whole
  }

  const loadCompressed = Effect.fnUntraced(function* (
    body: Body,
    compression: Compression,
  ): Effect.fn.Return<Loaded<Uint8Array>> {
    // Copied, because zlib's result may be a view of a much larger buffer.
    const value = new Uint8Array(
      yield* compressors.withPermit(Effect.promise(() => COMPRESSORS[compression](body.bytes))),
    )
    const fetchedAt = yield* Clock.currentTimeMillis
    return {
      value,
      outcome: "miss",
      fetchedAt,
      freshUntil: fetchedAt + TOPOLOGY.freshFor,
      staleFor: 0,
      bytes: value.length,
    }
  })

  return GridReads.of({
    twin,
    read: (networkId, query) =>
      answers.get(keyOf(networkId, query), networkId, () =>
        Effect.timeoutOrElse(loadAnswer(networkId, query), {
          duration: DEADLINE,
          orElse: () => new DtError({ source: query.source, reason: { _tag: "TimedOut" } }),
        }),
      ),
    // Kept by digest, so shapes that a run did not change are not compressed again.
    compress: (body, compression) =>
      Effect.map(
        compressed.get(body.digest + compression, undefined, () => loadCompressed(body, compression)),
        ({ value }) => value,
      ),
    stillFresh: ({ key, digest, compression }) => {
      const cached = answers.getFresh(key)
      if (cached?.value.digest !== digest) return undefined
      const value = compression === undefined ? cached.value.bytes : compressed.getFresh(digest + compression)?.value
      return value && { ...cached, value }
    },
    expire: (networkId) => Effect.sync(() => store.expire(networkId)),
  })
})

export const layer = (maxBytes: number): Layer.Layer<GridReads, never, DtClient> =>
  Layer.effect(GridReads, make(maxBytes))
