// The Python service stored any text as recipients or a webhook URL, and the frontend sends every field back. So an
// invalid value must be accepted if it is unchanged.
import { Context, Effect, Schema, SchemaGetter, SchemaParser } from "effect"

export type StoredField = "recipients" | "email_recipients" | "webhook_url"

/** What the caller has stored already, in the rule or the settings that the request is about. */
export class StoredValues extends Context.Service<
  StoredValues,
  { readonly has: (field: StoredField, value: string) => Effect.Effect<boolean> }
>()("celine-grid/http/api/StoredValues") {}

/** Also accepts a value that `schema` refuses, if it equals the stored one. That is looked up only after a refusal. */
export const orUnchanged = (
  field: StoredField,
  schema: Schema.Codec<string>,
): Schema.Codec<string, string, StoredValues> =>
  Schema.String.pipe(
    Schema.decodeTo(Schema.String, {
      decode: SchemaGetter.transformEffect((value, options) =>
        Effect.catch(SchemaParser.decodeEffect(schema)(value, options), (issue) =>
          StoredValues.use(({ has }) => has(field, value)).pipe(
            Effect.flatMap((isStored) => (isStored ? Effect.succeed(value) : Effect.fail(issue))),
          ),
        ),
      ),
      encode: SchemaGetter.passthrough(),
    }),
  )
