import { Effect, type Layer, Option, Schema } from "effect"
import { HttpBody, HttpRouter, HttpServerRequest, HttpServerResponse } from "effect/http"
import { correlationOf } from "../../../lib/http/Correlation.ts"
import { inCallersTrace } from "../../../lib/http/Observation.ts"
import { lastResort } from "../../../lib/http/Replies.ts"
import { shorten } from "../../../lib/Strings.ts"

const MAX_DETAIL_LENGTH = 2000

const parseRefusal = Schema.decodeUnknownOption(
  Schema.fromJsonString(
    Schema.StructWithRest(Schema.Struct({ detail: Schema.String }), [Schema.Record(Schema.String, Schema.Unknown)]),
  ),
)

/** Shortens an error's `detail`, since handlers, modules and PostgreSQL may all quote the caller's input in it. */
const withShortDetail = (reply: HttpServerResponse.HttpServerResponse): HttpServerResponse.HttpServerResponse => {
  const { status, body } = reply
  if (status < 400 || body._tag !== "Uint8Array" || body.contentLength <= MAX_DETAIL_LENGTH) return reply
  return Option.match(parseRefusal(new TextDecoder().decode(body.body)), {
    onNone: () => reply,
    onSome: (refusal) =>
      HttpServerResponse.setBody(
        reply,
        HttpBody.jsonUnsafe({ ...refusal, detail: shorten(refusal.detail, MAX_DETAIL_LENGTH) }),
      ),
  })
}

const withRequestId = (
  reply: HttpServerResponse.HttpServerResponse,
  request: HttpServerRequest.HttpServerRequest,
): HttpServerResponse.HttpServerResponse =>
  "x-request-id" in reply.headers
    ? reply
    : HttpServerResponse.setHeader(reply, "x-request-id", correlationOf(request).request_id)

/** Global middleware: adds the request id to every reply, and makes every error a short JSON body. */
export const layer: Layer.Layer<never, never, HttpRouter.HttpRouter> = HttpRouter.middleware(
  (app) =>
    Effect.map(app, withShortDetail).pipe(
      Effect.catchCause(lastResort),
      Effect.zipWith(HttpServerRequest.HttpServerRequest, withRequestId),
      inCallersTrace,
    ),
  { global: true },
)
