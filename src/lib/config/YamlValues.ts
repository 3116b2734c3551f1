import { Duration, Predicate, Schema, SchemaGetter } from "effect"
import { value } from "./Values.ts"

/** A scalar, decoded from text like an environment variable, because `${PORT:-1883}` gives text and not a number. */
export const scalar = <A>(schema: Schema.Codec<A, string>): Schema.Decoder<A> =>
  Schema.Unknown.check(
    Schema.makeFilter(
      (given) => (given === null ? "has no value" : !Predicate.isObjectOrArray(given) || "must be a single value"),
      undefined,
      true,
    ),
  ).pipe(
    Schema.decodeTo(schema, {
      decode: SchemaGetter.transform((given) => String(given).trim()),
      encode: SchemaGetter.passthrough(),
    }),
  )

/** May be left out. */
export const maybe = <A>(schema: Schema.Decoder<A>): Schema.optionalKey<Schema.Decoder<A>> => Schema.optionalKey(schema)

const isBlank = (given: unknown): boolean => given === null || given === ""

/** For a mapping in which `key:` and `key: ""` mean that the key is left out, except for the keys in `but`. */
export const ignoringBlanks = <A>(schema: Schema.Decoder<A>, but: ReadonlyArray<string> = []): Schema.Decoder<A> =>
  Schema.Unknown.pipe(
    Schema.decodeTo(schema, {
      decode: SchemaGetter.transform((given) =>
        Predicate.isObject(given)
          ? Object.fromEntries(Object.entries(given).filter(([key, inner]) => but.includes(key) || !isBlank(inner)))
          : given,
      ),
      encode: SchemaGetter.passthrough(),
    }),
  )

export const listOf = <A>(item: Schema.Decoder<A>, most: number, least = 1): Schema.Decoder<ReadonlyArray<A>> =>
  Schema.Array(item).check(
    Schema.isBetweenLength(least, most, { message: `must have from ${least} to ${most} entries` }),
  )

/** A duration in protobuf's format, such as `0.25s`. */
export const Period: Schema.Decoder<Duration.Duration> = scalar(
  value("a time from 0.001s to 3600s, such as 0.25s", (text) => {
    const seconds = /^\d+(\.\d+)?s$/.test(text) ? Number.parseFloat(text) : 0
    return seconds >= 0.001 && seconds <= 3600 ? Duration.millis(Math.round(seconds * 1000)) : undefined
  }),
)
