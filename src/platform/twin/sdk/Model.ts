import { Effect, Schema } from "effect"
import { decodeBounded } from "../../../lib/http/LargeInput.ts"
import { describeIssue, problemsIn } from "../../../lib/SchemaFaults.ts"
import { InvalidInput, RunFailed } from "./Errors.ts"

/** Any schema that needs no service. Values are encoded as JSON, so dates and classes are supported. */
export type Model<A> = Schema.Codec<A, unknown>

export const jsonSchemaOf = (model: Model<unknown>): Readonly<Record<string, unknown>> => {
  const { schema, definitions } = Schema.toJsonSchemaDocument(model, { onExcessProperty: "error" })
  return Object.keys(definitions).length === 0 ? schema : { ...schema, $defs: definitions }
}

/** Decodes a caller's input. Rejects unknown fields, or a misspelt parameter would silently get its default. */
export const decodeInput = <A>(
  model: Model<A>,
  json: unknown,
  at: ReadonlyArray<PropertyKey>,
): Effect.Effect<A, InvalidInput> =>
  Effect.mapError(
    decodeBounded(Schema.toCodecJson(model), json, { onExcessProperty: "error" }),
    ({ issue }) => new InvalidInput({ problems: problemsIn(issue, at) }),
  )

const misfit =
  (what: string) =>
  ({ issue }: Schema.SchemaError): RunFailed =>
    new RunFailed({ message: `${what} does not fit its schema: ${describeIssue(issue, "it")}` })

/** Decodes the module's own data. A mismatch is the module's fault (500), not the caller's. */
export const decodeOwn = <A>(model: Model<A>, json: unknown, what: string): Effect.Effect<A, RunFailed> =>
  Effect.mapError(Schema.decodeUnknownEffect(Schema.toCodecJson(model))(json), misfit(what))

export const encodeOwn = <A>(model: Model<A>, value: A, what: string): Effect.Effect<Schema.Json, RunFailed> =>
  Effect.mapError(Schema.encodeEffect(Schema.toCodecJson(model))(value), misfit(what))
