import { Effect, Schema } from "effect"
import { decodeBounded } from "../../../lib/http/LargeInput.ts"
import { describeIssue, problemsIn } from "../../../lib/SchemaFaults.ts"
import { InvalidInput, RunFailed } from "./Errors.ts"

/** Any schema that needs no service. It travels as JSON, so dates and classes will do. */
export type Model<A> = Schema.Codec<A, unknown>

export const jsonSchemaOf = (model: Model<unknown>): Readonly<Record<string, unknown>> => {
  const { schema, definitions } = Schema.toJsonSchemaDocument(model, { onExcessProperty: "error" })
  return Object.keys(definitions).length === 0 ? schema : { ...schema, $defs: definitions }
}

/** From a caller. An unknown field is a fault, or a misspelt parameter would pass for its default. */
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

/** From the module's own data, so that a misfit is its fault and not the caller's. */
export const decodeOwn = <A>(model: Model<A>, json: unknown, what: string): Effect.Effect<A, RunFailed> =>
  Effect.mapError(Schema.decodeUnknownEffect(Schema.toCodecJson(model))(json), misfit(what))

export const encodeOwn = <A>(model: Model<A>, value: A, what: string): Effect.Effect<Schema.Json, RunFailed> =>
  Effect.mapError(Schema.encodeEffect(Schema.toCodecJson(model))(value), misfit(what))
