// The platform's APIs answer a bad request with 400 and one sentence, like the services that they are modelled on.

import { ByteSize, Effect, Layer, type Schema } from "effect"
import { Headers, HttpIncomingMessage, HttpServerRequest } from "effect/http"
import { HttpApiMiddleware } from "effect/http-api"
import { BodyFault, type BodyRules, guardJsonBody, MAX_DEPTH, readBody } from "../../../lib/http/BodyGuard.ts"
import { describeIssue, placeOf } from "../../../lib/SchemaFaults.ts"
import { BadRequest, BodyTooLarge } from "./Errors.ts"
import { Body, Validated } from "./Middleware.ts"

const RULES: BodyRules = { maxBytes: 256 * 1024, checksText: true }
const [JSON_TYPE, FORM_TYPE] = ["application/json", "application/x-www-form-urlencoded"]

/** For the routes that have no `Body` middleware. */
export const layerBodyLimit: Layer.Layer<never> = Layer.succeed(
  HttpIncomingMessage.MaxBodySize,
  ByteSize.bytes(RULES.maxBytes),
)

const badRequest = ({ issue }: Schema.SchemaError): BadRequest => new BadRequest({ detail: describeIssue(issue) })

const faultAt = (path: ReadonlyArray<PropertyKey>, words: string): BadRequest =>
  new BadRequest({ detail: `${placeOf(path).slice(0, 200).toWellFormed() || "body"}: ${words}` })

const refusalOf = BodyFault.$match({
  TooLarge: () => new BodyTooLarge({ detail: "Request body is larger than 256 KiB" }),
  Empty: () => faultAt([], "must be JSON, in UTF-8"),
  // The parser's own message quotes the body, which may hold a token.
  NotJson: () => faultAt([], "must be JSON, in UTF-8"),
  TooDeep: ({ path }) => faultAt(path, `is nested more than ${MAX_DEPTH} levels deep`),
  BadText: ({ path }) => faultAt(path, "must be UTF-8 text without NUL"),
  WrongShape: ({ error }) => badRequest(error),
})

/** Does not trust `Content-Type`: Speedle's examples send JSON with curl's default, and a broker may send no body. */
const typeOf = ({ headers }: HttpServerRequest.HttpServerRequest, takesForms: boolean): string => {
  const isEmpty = headers["transfer-encoding"] === undefined && !Number(headers["content-length"])
  return takesForms && (isEmpty || headers["content-type"]?.toLowerCase().startsWith(FORM_TYPE)) ? FORM_TYPE : JSON_TYPE
}

const withType = (request: HttpServerRequest.HttpServerRequest, type: string): HttpServerRequest.HttpServerRequest =>
  request.headers["content-type"] === type
    ? request
    : request.modify({ headers: Headers.set(request.headers, "content-type", type) })

const layerBody = Layer.succeed(
  Body,
  Effect.fnUntraced(function* (handler, route) {
    if (route.endpoint.payload.size === 0) return yield* handler
    const given = yield* HttpServerRequest.HttpServerRequest
    const type = typeOf(given, route.endpoint.payload.has(FORM_TYPE))
    const request = withType(given, type)
    const guard = type === JSON_TYPE ? guardJsonBody(request, route, RULES) : Effect.asVoid(readBody(request, RULES))
    yield* Effect.mapError(guard, refusalOf)
    return yield* request === given
      ? handler
      : Effect.provideService(handler, HttpServerRequest.HttpServerRequest, request)
  }),
)

const layerValidated = HttpApiMiddleware.layerSchemaErrorTransform(Validated, ({ kind, cause }) =>
  // An answer that does not fit its own schema is this service's fault, not the caller's.
  kind === "Body" || kind === "ResponseHeaders" ? Effect.die(cause) : Effect.fail(badRequest(cause)),
)

export const layer: Layer.Layer<Body | Validated> = Layer.merge(layerBody, layerValidated)
