import { ByteSize, Effect, Layer, Predicate, type Schema } from "effect"
import { Headers, HttpIncomingMessage, HttpServerRequest, type HttpServerResponse } from "effect/http"
import { HttpApiMiddleware } from "effect/http-api"
import { checkLargeBody, type Route } from "../../../lib/http/LargeRequests.ts"
import { placeOf } from "../../../lib/Place.ts"
import { describeIssue } from "../Problems.ts"
import { BadRequest, BodyTooLarge } from "./Errors.ts"
import { Body, Validated } from "./Middleware.ts"

type Request = HttpServerRequest.HttpServerRequest
type Reply<E, R> = Effect.Effect<HttpServerResponse.HttpServerResponse, E, R>

const MAX_BYTES = 256 * 1024
const MAX_DEPTH = 32
const [JSON_TYPE, FORM_TYPE] = ["application/json", "application/x-www-form-urlencoded"]

export const layerBodyLimit: Layer.Layer<never> = Layer.succeed(
  HttpIncomingMessage.MaxBodySize,
  ByteSize.bytes(MAX_BYTES),
)

const tooLarge = (): BodyTooLarge => new BodyTooLarge({ detail: "Request body is larger than 256 KiB" })

// The only other way for this to fail is a caller who hung up, and reads no answer.
const textOf = (request: Request): Effect.Effect<string, BodyTooLarge> =>
  Number(request.headers["content-length"]) > MAX_BYTES ? tooLarge() : Effect.mapError(request.text, tooLarge)

// U+FFFD is what became of bytes in another encoding.
const isClean = (text: string): boolean => text.isWellFormed() && !text.includes("\u0000") && !text.includes("\ufffd")

/** What neither PostgreSQL nor the policy could take. */
export const faultIn = (body: unknown): string | undefined => {
  // One path for the whole walk, which is left pointing at the fault. A copy for each value cost more than parsing.
  const path: Array<PropertyKey> = []
  const walk = (json: unknown): string | undefined => {
    if (Predicate.isString(json)) return isClean(json) ? undefined : "must be UTF-8 text without NUL"
    if (!Predicate.isObjectOrArray(json)) return undefined
    if (path.length >= MAX_DEPTH) return `is nested more than ${MAX_DEPTH} levels deep`
    for (const [key, inner] of Array.isArray(json) ? json.entries() : Object.entries(json)) {
      const inKey = walk(key)
      if (inKey !== undefined) return inKey
      path.push(key)
      const inValue = walk(inner)
      if (inValue !== undefined) return inValue
      path.pop()
    }
    return undefined
  }
  const words = walk(body)
  return words && `${placeOf(path).slice(0, 200).toWellFormed() || "body"}: ${words}`
}

const badRequest = ({ issue }: Schema.SchemaError): BadRequest => new BadRequest({ detail: describeIssue(issue) })

const checkJson = (route: Route, text: string): Effect.Effect<unknown, BadRequest> =>
  // The parser's own message quotes the body, which may hold a token.
  Effect.try({
    try: (): unknown => JSON.parse(text),
    catch: () => new BadRequest({ detail: "body: must be JSON, in UTF-8" }),
  }).pipe(
    Effect.flatMap((json) => {
      const detail = faultIn(json)
      return detail === undefined
        ? Effect.mapError(checkLargeBody(route, json), badRequest)
        : new BadRequest({ detail })
    }),
  )

/** Speedle's documents send JSON with curl's default type, and a broker may send no body at all. */
const typeOf = ({ headers }: Request, takesForms: boolean): string => {
  const isEmpty = headers["transfer-encoding"] === undefined && !Number(headers["content-length"])
  return takesForms && (isEmpty || headers["content-type"]?.toLowerCase().startsWith(FORM_TYPE)) ? FORM_TYPE : JSON_TYPE
}

export const withBody = <E, R>(
  route: Route,
  use: (request: Request, text: string, check: Effect.Effect<unknown, BadRequest>) => Reply<E, R>,
): Reply<E | BodyTooLarge, R | Request> =>
  HttpServerRequest.HttpServerRequest.use((given): Reply<E | BodyTooLarge, R> => {
    const type = typeOf(given, route.endpoint.payload.has(FORM_TYPE))
    const read = (request: Request): Reply<E | BodyTooLarge, R> =>
      Effect.flatMap(textOf(request), (text) =>
        use(request, text, type === JSON_TYPE ? Effect.suspend(() => checkJson(route, text)) : Effect.void),
      )
    if (given.headers["content-type"] === type) return read(given)
    const request = given.modify({ headers: Headers.set(given.headers, "content-type", type) })
    return Effect.provideService(read(request), HttpServerRequest.HttpServerRequest, request)
  })

const layerBody = Layer.succeed(Body, (handler, route) =>
  route.endpoint.payload.size === 0
    ? handler
    : withBody(route, (_request, _text, check) => Effect.andThen(check, handler)),
)

const layerValidated = HttpApiMiddleware.layerSchemaErrorTransform(Validated, ({ kind, cause }) =>
  // An answer that does not fit its own schema is this service's fault, not the caller's.
  kind === "Body" || kind === "ResponseHeaders" ? Effect.die(cause) : Effect.fail(badRequest(cause)),
)

export const layer: Layer.Layer<Body | Validated> = Layer.merge(layerBody, layerValidated)
