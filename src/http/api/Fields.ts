import { DateTime, Option, Schema, SchemaGetter } from "effect"
import { CalendarDate, formatTimestamp } from "../../domain/CalendarDate.ts"
import { parseBoolean } from "../../lib/Booleans.ts"

// `faultType` is the `type` that a failed check has in a 422, where FastAPI had a name for it.

export const Uuid = Schema.String.check(
  Schema.isPattern(/^[\da-fA-F]{8}(-?[\da-fA-F]{4}){3}-?[\da-fA-F]{12}$/, {
    faultType: "uuid_parsing",
    message: "Input should be a valid UUID",
  }),
)

export const IntegerText = Schema.String.check(
  Schema.isPattern(/^[+-]?\d{1,15}$/, {
    faultType: "int_parsing",
    message: "Input should be a valid integer, unable to parse string as an integer",
  }),
).pipe(Schema.decodeTo(Schema.Int, { decode: SchemaGetter.Number(), encode: SchemaGetter.String() }))

export const choiceOf = (...choices: ReadonlyArray<string>): Schema.String => {
  const pattern = `^(${choices.join("|")})$`
  return Schema.String.check(
    Schema.isPattern(new RegExp(pattern), {
      faultType: "string_pattern_mismatch",
      message: `String should match pattern '${pattern}'`,
    }),
  )
}

/** A boolean, or one of its spellings: `"yes"`, `"off"`, `1`. */
export const LenientBoolean = Schema.Union([Schema.Boolean, Schema.String, Schema.Finite])
  .check(
    Schema.makeFilter((given) => parseBoolean(String(given)) !== undefined, {
      faultType: "bool_parsing",
      message: "Input should be a valid boolean, unable to interpret input",
    }),
  )
  .pipe(
    Schema.decodeTo(Schema.Boolean, {
      decode: SchemaGetter.transform((given) => parseBoolean(String(given)) === true),
      encode: SchemaGetter.transform((value: boolean) => value),
    }),
  )

const isInstant = (text: string): boolean =>
  /^(19[7-9]\d|[2-9]\d{3})-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/.test(text) &&
  Schema.is(CalendarDate)(text.slice(0, 10)) &&
  Option.exists(DateTime.make(text), (time) => DateTime.getPartUtc(time, "year") <= 9999)

/**
 * A time that must state its zone, so that the server's zone never matters. It is converted to UTC, like all API times.
 */
export const Instant = Schema.String.check(
  Schema.makeFilter(isInstant, {
    faultType: "datetime_parsing",
    message: "Input should be a date and time with a zone, such as 2030-01-05T18:00:00+01:00",
  }),
).pipe(
  Schema.decodeTo(Schema.String, {
    decode: SchemaGetter.transform((text) => formatTimestamp(DateTime.makeUnsafe(text))),
    encode: SchemaGetter.passthrough(),
  }),
)
