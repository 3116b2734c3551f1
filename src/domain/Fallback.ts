import { Effect, Schema } from "effect"

/** A field that takes `fallback` where it is left out. */
export const orElse = <S extends Schema.Top>(schema: S, fallback: S["Encoded"]): Schema.withDecodingDefaultKey<S> =>
  Schema.withDecodingDefaultKey<S>(Effect.succeed(fallback))(schema)

/** Like `orElse`, and shows the default in the field's JSON Schema. */
export const withDefault = <A extends Schema.Json>(
  schema: Schema.Codec<A>,
  value: A,
): Schema.withDecodingDefaultKey<Schema.Codec<A>> => orElse<Schema.Codec<A>>(schema.annotate({ default: value }), value)
