import { Context, type Effect } from "effect"
import type { NetworkId } from "../../domain/NetworkId.ts"
import type { DtClient, DtError, Fetcher, FetcherPayload, View, ViewFilters } from "./DtClient.ts"

export type GridQuery =
  | { readonly _tag: "View"; readonly source: View; readonly parameters: ViewFilters }
  | { readonly _tag: "Values"; readonly source: Fetcher; readonly parameters: FetcherPayload }

/** JSON, ready to send. */
export interface Body {
  readonly bytes: Uint8Array
  /** A digest of the bytes. */
  readonly digest: string
  readonly truncated: boolean
}

/** A value with its cache status. Times are in milliseconds since the epoch. */
export interface Cached<A> {
  readonly value: A
  /** Names its entry in the cache. */
  readonly key: string
  /** `collapsed`: fetched for another caller. `stale`: the last good value, given because the twin is failing. */
  readonly outcome: "hit" | "miss" | "collapsed" | "stale"
  readonly fetchedAt: number
  readonly freshUntil: number
}

export type Compression = "gzip" | "br"

/** Refers to a cached body without keeping it in memory. */
export interface BodyReference {
  readonly key: string
  readonly digest: string
  readonly compression: Compression | undefined
}

/** The twin's answers, complete and cached. Whoever calls this has been authorised for the network already. */
export class GridReads extends Context.Service<
  GridReads,
  {
    readonly read: (networkId: NetworkId, query: GridQuery) => Effect.Effect<Cached<Body>, DtError>
    /** The twin behind the same circuit breaker and concurrency limit, for a read that must bypass the cache. */
    readonly twin: DtClient["Service"]
    /** Compresses off the event loop, and caches the result. */
    readonly compress: (body: Body, compression: Compression) => Effect.Effect<Uint8Array>
    /** The bytes that `read` and `compress` would now give from memory, if the body is fresh and still the same. */
    readonly stillFresh: (body: BodyReference) => Cached<Uint8Array> | undefined
    /** Marks the network's cached and in-flight answers as stale. Without a network, it does so for all. */
    readonly expire: (networkId: NetworkId | undefined) => Effect.Effect<void>
  }
>()("celine-grid/services/twin/GridReads") {}
