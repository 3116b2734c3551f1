import { Context, type Effect, Layer } from "effect"
import { type Headers, HttpServerRequest, type HttpServerResponse } from "effect/http"
import { Recalled } from "../api/Middleware.ts"
import type { TwinFailure } from "../handlers/grid/TwinErrors.ts"

const MAX_URLS = 4096
const MAX_URL_LENGTH = 1024

/** What a grid route does once its path and query are decoded. It holds no data and knows no caller. */
export type DecodedRead = (
  headers: Headers.Headers,
) => Effect.Effect<HttpServerResponse.HttpServerResponse, TwinFailure>

/** A URL always decodes the same, and decoding took a quarter of a cached read. So the outcome is kept. */
export class KnownQueries extends Context.Service<
  KnownQueries,
  { readonly remember: (url: string, read: DecodedRead) => void }
>()("celine-grid/http/KnownQueries") {}

export const layer: Layer.Layer<KnownQueries | Recalled> = Layer.syncContext(() => {
  const reads = new Map<string, DecodedRead>()
  const remember = (url: string, read: DecodedRead): void => {
    if (reads.size >= MAX_URLS) reads.clear()
    if (url.length <= MAX_URL_LENGTH) reads.set(url, read)
  }
  return Context.make(KnownQueries, { remember }).pipe(
    Context.add(Recalled, (handler) =>
      HttpServerRequest.HttpServerRequest.use(
        ({ url, headers }): ReturnType<Recalled["Service"]> => reads.get(url)?.(headers) ?? handler,
      ),
    ),
  )
})
