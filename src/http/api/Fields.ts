import { Schema, SchemaGetter } from "effect"
import { parseBoolean } from "../../domain/Booleans.ts"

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
