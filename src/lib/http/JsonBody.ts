import { ByteSize, Effect, Layer, Predicate } from "effect"
import { HttpIncomingMessage, HttpServerRequest } from "effect/http"
import { BodyTooLarge, Invalid, NotJson } from "./Errors.ts"
import { someChild } from "./LargeInput.ts"
import { checkLargeBody } from "./LargeRequests.ts"
import { JsonBody } from "./Middleware.ts"
import { invalid } from "./Validation.ts"

const MAX_BODY = ByteSize.mebibytes(1)

/** A 422 quotes the input, and writing JSON takes a stack frame per level. */
const MAX_DEPTH = 32

const isDeeperThan = (depth: number, json: unknown): boolean =>
  Predicate.isObjectOrArray(json) && (depth === 0 || someChild(json, (inner) => isDeeperThan(depth - 1, inner)))

const tooLarge = (): BodyTooLarge => new BodyTooLarge({ detail: "Request body is larger than 1 MiB" })

const brokenJson = (cause: unknown): Invalid => {
  const error = cause instanceof Error ? cause.message : String(cause)
  const position = Number(/position (\d+)/.exec(error)?.[1] ?? 0)
  return new Invalid({
    detail: [{ type: "json_invalid", loc: ["body", position], msg: "JSON decode error", input: {}, ctx: { error } }],
  })
}

/** Reads the body within its limit and checks that it is JSON. The request keeps it for the endpoint's schema. */
export const layer: Layer.Layer<JsonBody> = Layer.succeed(
  JsonBody,
  Effect.fnUntraced(function* (handler, route) {
    const request = yield* HttpServerRequest.HttpServerRequest
    if (Number(request.headers["content-length"]) > ByteSize.toNumberUnsafe(MAX_BODY)) return yield* tooLarge()
    if (!/^application\/json\s*(;|$)/i.test(request.headers["content-type"] ?? "application/json")) {
      return yield* new NotJson({ detail: "Content-Type must be application/json" })
    }
    // The only other way for this to fail is a caller who hung up, and reads no answer.
    const body = yield* request.arrayBuffer.pipe(
      Effect.provideService(HttpIncomingMessage.MaxBodySize, MAX_BODY),
      Effect.mapError(tooLarge),
    )
    if (body.byteLength === 0) {
      return yield* new Invalid({ detail: [{ type: "missing", loc: ["body"], msg: "Field required", input: null }] })
    }
    const json = yield* Effect.try({
      try: (): unknown => JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(body)),
      catch: brokenJson,
    })
    if (isDeeperThan(MAX_DEPTH, json)) return yield* brokenJson(`nested more than ${MAX_DEPTH} levels deep`)
    yield* Effect.mapError(checkLargeBody(route, json, { reportInput: true }), (error) => invalid("Payload", error))
    return yield* handler
  }),
)
