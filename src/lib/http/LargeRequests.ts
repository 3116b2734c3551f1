// An endpoint decodes with the same options whatever it is sent. So a large body or query is tried here first, with
// `decodeBounded`, and the endpoint gets it only if it has no fault.

import { Context, Effect, Schema, type SchemaAST } from "effect"
import { HttpApi, type HttpApiEndpoint, type HttpApiGroup } from "effect/http-api"
import { checkLengths, decodeBounded, isLarge } from "./LargeInput.ts"

/** What a middleware is told of its route. */
export interface Route {
  readonly endpoint: HttpApiEndpoint.Top
  readonly group: HttpApiGroup.Top
}

const check = (
  { ast }: Schema.Top,
  input: unknown,
  options: SchemaAST.ParseOptions,
): Effect.Effect<void, Schema.SchemaError> =>
  Effect.asVoid(decodeBounded(Schema.make<Schema.Codec<unknown>>(ast), input, options))

/** A middleware cannot see the API's own annotations, so `onExcessProperty` belongs on a group or an endpoint. */
export const checkLargeBody = (
  { endpoint, group }: Route,
  json: unknown,
  options?: SchemaAST.ParseOptions,
): Effect.Effect<void, Schema.SchemaError> => {
  const schemas = endpoint.payload.get("application/json")?.schemas
  if (schemas === undefined || !isLarge(json)) return Effect.void
  const own = Context.getOrUndefined(
    Context.merge(group.annotations, endpoint.annotations),
    HttpApi.PayloadParseOptions,
  )
  return check(Schema.Union(schemas), json, { ...own, ...options })
}

export const checkLargeQuery = (
  { endpoint }: Route,
  query: unknown,
  options: SchemaAST.ParseOptions,
): Effect.Effect<void, Schema.SchemaError> => {
  const schema = endpoint.query
  if (schema === undefined || !isLarge(query)) return Effect.void
  // The codec that takes a single value for a list hides that list's limit, so lengths are checked without it.
  return Effect.flatMap(checkLengths(schema, query, options), () =>
    check(Schema.toCodecArrayFromSingle(schema), query, options),
  )
}
