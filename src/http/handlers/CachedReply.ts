import { Effect } from "effect"
import { type Headers, HttpServerResponse } from "effect/http"
import type { Body, Cached, Compression, GridReads } from "../../services/GridReads.ts"

/** Below this, compression saves less than a packet. */
const MIN_COMPRESSED_BYTES = 1024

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

export const replyWith = (
  cached: Cached<Body>,
  request: { readonly headers: Headers.Headers; readonly now: number; readonly policy: CachePolicy },
  compress: GridReads["Service"]["compress"],
): Effect.Effect<HttpServerResponse.HttpServerResponse> => {
  const { value: body, outcome } = cached
  const { now, policy } = request
  const compression =
    body.bytes.length < MIN_COMPRESSED_BYTES ? undefined : compressionFor(request.headers["accept-encoding"])
  const etag = compression === undefined ? `"${body.digest}"` : `"${body.digest}-${compression}"`
  const headers: Record<string, string> = { etag, vary: policy.vary, "cache-status": cacheStatusOf(cached, now) }
  if (outcome === "hit" || outcome === "stale")
    headers.age = String(Math.max(0, Math.floor((now - cached.fetchedAt) / 1000)))
  // A browser must not keep for an hour what is known to be old or incomplete.
  const cacheControl = outcome === "stale" || body.truncated ? "no-cache" : policy.cacheControl
  if (cacheControl !== undefined) headers["cache-control"] = cacheControl

  if (isKnown(request.headers["if-none-match"], etag))
    return Effect.succeed(HttpServerResponse.empty({ status: 304, headers }))
  const send = (bytes: Uint8Array): HttpServerResponse.HttpServerResponse =>
    HttpServerResponse.uint8Array(bytes, { contentType: "application/json", headers })
  if (compression === undefined) return Effect.succeed(send(body.bytes))
  headers["content-encoding"] = compression
  return Effect.map(compress(body, compression), send)
}
