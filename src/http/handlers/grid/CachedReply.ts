import { Clock, Effect, Stream } from "effect"
import { type Headers, HttpServerResponse } from "effect/http"
import Negotiator from "negotiator"
import { record } from "../../../lib/telemetry/Metrics.ts"
import { cacheAnswers } from "../../../services/Metrics.ts"
import type { Body, Cached, Compression, GridReads } from "../../../services/twin/GridReads.ts"

/** Below this, compression saves less than a packet. */
const MIN_COMPRESSED_BYTES = 1024

/** Larger bodies are sent in pieces, because one write to a fast reader blocks the event loop until it is done. */
const MAX_WRITE_BYTES = 4 * 1024 * 1024

/** What a route says to caches downstream. */
export interface CachePolicy {
  readonly vary: string
  readonly cacheControl: string | undefined
}

/** In our order of preference, which settles a tie between the browser's weights. */
const CODINGS = ["br", "gzip", "identity"]

export const compressionFor = (
  body: Body,
  { "accept-encoding": acceptEncoding }: Headers.Headers,
): Compression | undefined => {
  if (body.bytes.length < MIN_COMPRESSED_BYTES) return undefined
  const negotiator = new Negotiator({ headers: { "accept-encoding": acceptEncoding } })
  // Negotiator's published types lack the `preferred` option.
  const choose: (available: Array<string>, options: { preferred: Array<string> }) => string | undefined =
    negotiator.encoding.bind(negotiator)
  const coding = choose(CODINGS, { preferred: CODINGS })
  return coding === "br" || coding === "gzip" ? coding : undefined
}

// A proxy that compresses an answer marks its ETag as weak. `If-None-Match` uses weak comparison, which ignores that.
const isKnown = (ifNoneMatch: string | undefined, etag: string): boolean =>
  ifNoneMatch !== undefined && (ifNoneMatch === "*" || ifNoneMatch.includes(etag))

/** RFC 9211. */
const cacheStatusOf = ({ outcome, freshUntil }: Cached<unknown>, now: number): string => {
  const ttl = Math.floor((freshUntil - now) / 1000)
  switch (outcome) {
    case "hit":
      return `celine-grid; hit; ttl=${Math.max(0, ttl)}`
    case "miss":
      return "celine-grid; fwd=miss"
    case "collapsed":
      return "celine-grid; fwd=miss; collapsed"
    case "stale":
      return `celine-grid; fwd=stale; ttl=${Math.min(-1, ttl)}; detail=twin-unavailable`
  }
}

const etagOf = (body: Body, compression: Compression | undefined): string =>
  compression === undefined ? `"${body.digest}"` : `"${body.digest}-${compression}"`

/** The headers that change as time passes. */
export const ageHeadersOf = (cached: Cached<unknown>, now: number): Record<string, string> => {
  const age = Math.max(0, Math.floor((now - cached.fetchedAt) / 1000))
  const status = cacheStatusOf(cached, now)
  // A miss has an age too when it was put together from older tiles.
  return cached.outcome === "hit" || cached.outcome === "stale" || age > 0
    ? { "cache-status": status, age: String(age) }
    : { "cache-status": status }
}

const headersOf = (cached: Cached<Body>, etag: string, policy: CachePolicy, now: number): Record<string, string> => {
  // A browser must not keep for an hour what is known to be old or incomplete.
  const cacheControl = cached.outcome === "stale" || cached.value.truncated ? "no-cache" : policy.cacheControl
  return {
    etag,
    vary: policy.vary,
    ...ageHeadersOf(cached, now),
    ...(cacheControl !== undefined && { "cache-control": cacheControl }),
  }
}

const responseOf = (bytes: Uint8Array, headers: Record<string, string>): HttpServerResponse.HttpServerResponse => {
  const options = { contentType: "application/json", headers }
  if (bytes.length <= MAX_WRITE_BYTES) return HttpServerResponse.uint8Array(bytes, options)
  const pieces = Stream.iterate(0, (start) => start + MAX_WRITE_BYTES).pipe(
    Stream.takeWhile((start) => start < bytes.length),
    Stream.mapEffect((start) => Effect.as(Effect.yieldNow, bytes.subarray(start, start + MAX_WRITE_BYTES))),
  )
  return HttpServerResponse.stream(pieces, { ...options, contentLength: bytes.length })
}

const count = (outcome: Cached<unknown>["outcome"]): Effect.Effect<void> => record(cacheAnswers, { outcome })
export const countAnswer = {
  hit: count("hit"),
  miss: count("miss"),
  collapsed: count("collapsed"),
  stale: count("stale"),
}

/** The body in the given encoding, or 304 if the browser has it already, with the headers that say how old it is. */
export const replyWith = Effect.fnUntraced(function* (
  reads: GridReads["Service"],
  cached: Cached<Body>,
  compression: Compression | undefined,
  request: Headers.Headers,
  policy: CachePolicy,
): Effect.fn.Return<HttpServerResponse.HttpServerResponse> {
  const body = cached.value
  const etag = etagOf(body, compression)
  const headers = headersOf(cached, etag, policy, yield* Clock.currentTimeMillis)
  if (isKnown(request["if-none-match"], etag)) return HttpServerResponse.empty({ status: 304, headers })
  if (compression === undefined) return responseOf(body.bytes, headers)
  const bytes = yield* reads.compress(body, compression)
  return responseOf(bytes, { ...headers, "content-encoding": compression })
})
