// Checks on every request body before an endpoint's schema decodes it. Each API formats a `BodyFault` in its own way.

import { ByteSize, Context, Data, Effect, Predicate, Schema, type SchemaAST } from "effect"
import { HttpIncomingMessage, type HttpServerRequest } from "effect/http"
import { HttpApi, type HttpApiEndpoint, type HttpApiGroup } from "effect/http-api"
import { checkBounded, isLarge } from "./LargeInput.ts"

/** Limits nesting, because an error may quote the input, and serialising deep JSON could overflow the stack. */
export const MAX_DEPTH = 32

type Path = ReadonlyArray<PropertyKey>

export type BodyFault = Data.TaggedEnum<{
  TooLarge: {}
  Empty: {}
  NotJson: { readonly parserMessage: string }
  TooDeep: { readonly path: Path }
  BadText: { readonly path: Path }
  /** Only for a body with many values. The endpoint itself reports the faults of a small one. */
  WrongShape: { readonly error: Schema.SchemaError }
}>
export const BodyFault = Data.taggedEnum<BodyFault>()

export interface Route {
  readonly endpoint: HttpApiEndpoint.Top
  readonly group: HttpApiGroup.Top
}

export interface BodyRules {
  readonly maxBytes: number
  /**
   * Refuses every string that PostgreSQL or the policy could not take, and names its place. Without this, that is left
   * to the endpoint's schema, and a body that is not UTF-8 counts as not JSON.
   */
  readonly checksText: boolean
  readonly parseOptions?: SchemaAST.ParseOptions
}

export const declaresTooLarge = ({ headers }: HttpServerRequest.HttpServerRequest, { maxBytes }: BodyRules): boolean =>
  Number(headers["content-length"]) > maxBytes

/** The request keeps what has been read, so the endpoint can read it again. */
export const readBody = (
  request: HttpServerRequest.HttpServerRequest,
  rules: BodyRules,
): Effect.Effect<ArrayBuffer, BodyFault> =>
  declaresTooLarge(request, rules)
    ? Effect.fail(BodyFault.TooLarge())
    : request.arrayBuffer.pipe(
        Effect.provideService(HttpIncomingMessage.MaxBodySize, ByteSize.bytes(rules.maxBytes)),
        // The only other cause of failure is a caller who disconnected, and who will not see the error.
        Effect.mapError(() => BodyFault.TooLarge()),
      )

// U+FFFD is what decoding makes of bytes in another encoding.
const isClean = (text: string): boolean => text.isWellFormed() && !text.includes("\u0000") && !text.includes("\ufffd")

const faultInValues = (body: unknown, { checksText }: BodyRules): BodyFault | undefined => {
  // One array serves the whole walk, because a copy for each value would cost more than the parsing did.
  const path: Array<PropertyKey> = []
  const visit = (json: unknown): BodyFault | undefined => {
    if (Predicate.isString(json)) return checksText && !isClean(json) ? BodyFault.BadText({ path }) : undefined
    if (!Predicate.isObjectOrArray(json)) return undefined
    if (path.length >= MAX_DEPTH) return BodyFault.TooDeep({ path })
    for (const key of Array.isArray(json) ? json.keys() : Object.keys(json)) {
      const inKey = visit(key)
      if (inKey !== undefined) return inKey
      path.push(key)
      const inValue = visit(Reflect.get(json, key))
      if (inValue !== undefined) return inValue
      path.pop()
    }
    return undefined
  }
  return visit(body)
}

/** A middleware cannot see the API's own annotations, so `onExcessProperty` belongs on a group or an endpoint. */
const checkShape = ({ endpoint, group }: Route, json: unknown, rules: BodyRules): Effect.Effect<void, BodyFault> => {
  const schemas = endpoint.payload.get("application/json")?.schemas
  if (schemas === undefined || !isLarge(json)) return Effect.void
  const annotations = Context.merge(group.annotations, endpoint.annotations)
  const options = { ...Context.getOrUndefined(annotations, HttpApi.PayloadParseOptions), ...rules.parseOptions }
  return Effect.mapError(checkBounded(Schema.Union(schemas), json, options), (error) => BodyFault.WrongShape({ error }))
}

const [STRICT_UTF8, LENIENT_UTF8] = [new TextDecoder("utf-8", { fatal: true }), new TextDecoder()]

export const guardJsonBody = Effect.fnUntraced(function* (
  request: HttpServerRequest.HttpServerRequest,
  route: Route,
  rules: BodyRules,
): Effect.fn.Return<void, BodyFault> {
  const body = yield* readBody(request, rules)
  if (body.byteLength === 0) return yield* Effect.fail(BodyFault.Empty())
  const json = yield* Effect.try({
    try: (): unknown => JSON.parse((rules.checksText ? LENIENT_UTF8 : STRICT_UTF8).decode(body)),
    catch: (cause) => BodyFault.NotJson({ parserMessage: cause instanceof Error ? cause.message : String(cause) }),
  })
  const fault = faultInValues(json, rules)
  return yield* fault === undefined ? checkShape(route, json, rules) : Effect.fail(fault)
})
