import { type Clock, Effect, Stream } from "effect"
import { type Headers, HttpServerResponse } from "effect/http"
import type { Body, Cached, Compression, GridReads } from "../../../services/twin/GridReads.ts"

/** Below this, compression saves less than a packet. */
const MIN_COMPRESSED_BYTES = 1024

/** A write goes on for as long as a quick reader keeps up, and nothing else runs meanwhile. */
const MAX_WRITE_BYTES = 4 * 1024 * 1024

/** What a route says to caches downstream. */
export interface CachePolicy {
  readonly vary: string
  readonly cacheControl: string | undefined
}

const compressionFor = (acceptEncoding: string | undefined): Compression | undefined => {
  if (acceptEncoding === undefined) return undefined
  const weights = new Map(
    acceptEncoding
      .toLowerCase()
      .split(",")
      .map((entry) => {
        const [coding = "", weight] = entry.split(/;\s*q\s*=/)
        return [coding.trim(), weight === undefined ? 1 : Number(weight) || 0]
      }),
  )
  const weightOf = (coding: Compression): number => weights.get(coding) ?? weights.get("*") ?? 0
  const best = weightOf("br") >= weightOf("gzip") ? "br" : "gzip"
  return weightOf(best) > 0 && weightOf(best) >= (weights.get("identity") ?? 0) ? best : undefined
}

// A proxy that compresses an answer marks its tag as weak, and the comparison is defined to overlook that.
const isKnown = (ifNoneMatch: string | undefined, etag: string): boolean =>
  ifNoneMatch !== undefined && (ifNoneMatch === "*" || ifNoneMatch.includes(etag))

/** RFC 9211. */
const cacheStatusOf = ({ outcome, freshUntil }: Cached<Body>, now: number): string => {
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

const headersOf = (cached: Cached<Body>, etag: string, policy: CachePolicy, now: number): Record<string, string> => {
  const { value: body, outcome } = cached
  const age = Math.max(0, Math.floor((now - cached.fetchedAt) / 1000))
  // A browser must not keep for an hour what is known to be old or incomplete.
  const cacheControl = outcome === "stale" || body.truncated ? "no-cache" : policy.cacheControl
  return {
    etag,
    vary: policy.vary,
    "cache-status": cacheStatusOf(cached, now),
    // A miss has an age too when it was put together from older tiles.
    ...((outcome === "hit" || outcome === "stale" || age > 0) && { age: String(age) }),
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

type Reply = Effect.Effect<HttpServerResponse.HttpServerResponse>

/** Makes the replies of the routes that have `policy`: the right encoding, or 304, with what the cache has to say. */
export const makeReplier = (
  reads: GridReads["Service"],
  clock: Clock.Clock,
  policy: CachePolicy,
): ((cached: Cached<Body>, request: Headers.Headers) => Reply) => {
  // Within a second, a cache entry's replies differ by encoding alone, so the last of them are used again.
  let recent = new WeakMap<Cached<Body>, Map<string | undefined, Reply>>()
  let recentSince = 0

  const build = (cached: Cached<Body>, request: Headers.Headers, now: number): Reply => {
    const body = cached.value
    const compression =
      body.bytes.length < MIN_COMPRESSED_BYTES ? undefined : compressionFor(request["accept-encoding"])
    const etag = etagOf(body, compression)
    const headers = headersOf(cached, etag, policy, now)
    if (isKnown(request["if-none-match"], etag))
      return Effect.succeed(HttpServerResponse.empty({ status: 304, headers }))
    if (compression === undefined) return Effect.succeed(responseOf(body.bytes, headers))
    let response: HttpServerResponse.HttpServerResponse | undefined
    const compressed = Effect.map(
      reads.compress(body, compression),
      (bytes) => (response = responseOf(bytes, { ...headers, "content-encoding": compression })),
    )
    return Effect.suspend(() => (response === undefined ? compressed : Effect.succeed(response)))
  }

  return (cached, request) => {
    const now = clock.currentTimeMillisUnsafe()
    if (cached.outcome !== "hit" || request["if-none-match"] !== undefined) return build(cached, request, now)
    if (Math.abs(now - recentSince) >= 1000) {
      recent = new WeakMap()
      recentSince = now
    }
    const byEncoding = recent.get(cached) ?? new Map<string | undefined, Reply>()
    const known = byEncoding.get(request["accept-encoding"])
    if (known !== undefined) return known
    const reply = build(cached, request, now)
    recent.set(cached, byEncoding.set(request["accept-encoding"], reply))
    return reply
  }
}
