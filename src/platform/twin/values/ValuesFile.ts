import {
  Effect,
  type FileSystem,
  JsonSchema,
  Option,
  Predicate,
  Record,
  Result,
  Schema,
  SchemaRepresentation,
} from "effect"
import { InvalidConfiguration } from "../../../lib/config/Environment.ts"
import { integer, oneOf, Switch } from "../../../lib/config/Values.ts"
import { type ConfigFiles, readYamlFile, type YamlFile } from "../../../lib/config/YamlFile.ts"
import { ignoringBlanks, maybe, scalar } from "../../../lib/config/YamlValues.ts"
import { explain } from "../../../lib/Explain.ts"
import { describeIssue } from "../../../lib/SchemaFaults.ts"
import { readSelect, type Select } from "../../catalogue/query/Select.ts"
import { readShipped } from "../ShippedConfig.ts"
import { numbered, type Slot, sqlTypeOf } from "./Parameters.ts"

/** No page holds more. Asking for more is an error, so a short page is always the last. */
export const MAX_PAGE_ROWS = 100_000

export type Fields = Readonly<Record<string, Schema.Json>>

export interface Fetcher {
  readonly id: string
  readonly description: string
  /** If true, it takes a `network_id`, requires read access to that network, and sees only that network's rows. */
  readonly isPerNetwork: boolean
  readonly defaultLimit: number
  readonly payloadSchema: object
  readonly payload: Schema.Decoder<unknown>
  readonly defaults: Fields
  readonly select: Select
  readonly slots: ReadonlyArray<Slot>
}

// The top-level keywords are listed, because JSON Schema would silently ignore a misspelt one.
const Payload = ignoringBlanks(
  Schema.Struct({
    $schema: maybe(Schema.String),
    $defs: maybe(Schema.JsonObject),
    title: maybe(Schema.String),
    description: maybe(Schema.String),
    type: maybe(scalar(oneOf("object"))),
    required: maybe(Schema.Array(Schema.String)),
    additionalProperties: maybe(scalar(Switch)),
    properties: maybe(Schema.Record(Schema.String, Schema.JsonObject)),
  }),
)

const Entry = ignoringBlanks(
  Schema.Struct({
    client: maybe(scalar(oneOf("dataset_api"))),
    description: maybe(Schema.String),
    per_network: maybe(scalar(Switch)),
    limit: maybe(scalar(integer(1, MAX_PAGE_ROWS))),
    query: Schema.String.check(Schema.isMaxLength(20_000), Schema.isPattern(/\S/, { message: "must not be empty" })),
    payload: maybe(Payload),
  }),
)

const ValuesFile = ignoringBlanks(Schema.Struct({ values: maybe(Schema.Record(Schema.String, Entry)) }))

const decoderOf = (jsonSchema: JsonSchema.JsonSchema): Schema.Decoder<unknown> =>
  Schema.make<Schema.Codec<unknown>>(
    SchemaRepresentation.fromJsonSchemaDocument(JsonSchema.fromSchemaDraft2020_12(jsonSchema), { patterns: "apply" })
      .ast,
  )

const fetcherOf = Effect.fnUntraced(function* (
  file: string,
  id: string,
  entry: typeof Entry.Type,
): Effect.fn.Return<Fetcher, InvalidConfiguration> {
  const invalid = (key: string, problem: string): InvalidConfiguration =>
    new InvalidConfiguration({ problems: [`${file}: values.${id}${key} ${problem}`] })
  if (!/^\w[\w.-]{0,99}$/.test(id)) return yield* invalid("", "must have an id of letters, digits, dots, - and _")

  const { per_network: isPerNetwork = false, payload: given = {} } = entry
  const { properties = {}, required = [] } = given
  const taken = ["limit", "offset", ...(isPerNetwork ? ["network_id"] : [])].find((name) =>
    Object.hasOwn(properties, name),
  )
  if (taken !== undefined)
    return yield* invalid(`.payload.properties.${taken}`, "is the twin's own; choose another name")
  const unknown = required.find((name) => !Object.hasOwn(properties, name))
  if (unknown !== undefined)
    return yield* invalid(".payload.required", `names ${unknown}, which is not among the properties`)

  // Reject unknown properties by default, or a misspelt filter would be silently ignored.
  const payloadSchema = { ...(given.properties && { additionalProperties: false }), ...given, type: "object" }
  const payload = yield* Effect.try({
    try: () => decoderOf(payloadSchema),
    catch: (error) => invalid(".payload", `cannot be used: ${explain(error).replace(/\s+/g, " ")}`),
  })

  const typeOfName = (name: string): Result.Result<string, string> => {
    if (name === "network_id" && isPerNetwork) return Result.succeed("text")
    if (!Object.hasOwn(properties, name)) return Result.fail(`has :${name}, which is not among payload.properties`)
    return Result.fromNullishOr(
      sqlTypeOf(properties[name]),
      () => `has :${name}, whose schema must state one type, as must its items'`,
    )
  }
  const { slots, select } = yield* numbered(entry.query, typeOfName).pipe(
    Effect.bind("select", ({ text }) => readSelect(text, { takesParameters: true })),
    Effect.mapError(({ detail }) => invalid(".query", detail.replace(/^sql: /, "is refused: "))),
  )
  const defaults = Record.filter(
    Record.map(properties, (property) => property.default),
    Predicate.isNotUndefined,
  )
  yield* Effect.mapError(
    Schema.decodeUnknownEffect(decoderOf({ ...payloadSchema, required: [] }))(defaults),
    ({ issue }) => invalid(".payload", `has a default that does not fit: ${describeIssue(issue)}`),
  )
  return {
    id,
    description: entry.description ?? "",
    isPerNetwork,
    defaultLimit: entry.limit ?? 10_000,
    payloadSchema,
    payload,
    defaults,
    select,
    slots,
  }
})

const entriesIn = ({ path, content }: YamlFile<typeof ValuesFile.Type>) =>
  Record.map(content.values ?? {}, (entry) => ({ path, entry }))

/** The shipped fetchers, extended or overridden by `values.yaml`. Startup fails if one is invalid. */
export const readFetchers = Effect.fnUntraced(function* (
  files: ConfigFiles,
): Effect.fn.Return<ReadonlyArray<Fetcher>, InvalidConfiguration, FileSystem.FileSystem> {
  const shipped = entriesIn(yield* readShipped("values", ValuesFile))
  const own = Option.match(yield* readYamlFile(files, "values", ValuesFile), { onSome: entriesIn, onNone: () => ({}) })
  return yield* Effect.forEach(Object.entries({ ...shipped, ...own }), ([id, { path, entry }]) =>
    // An override must stay per-network, or the grid routes could return every operator's rows.
    Object.hasOwn(shipped, id) && shipped[id]?.entry.per_network && !entry.per_network
      ? new InvalidConfiguration({
          problems: [`${path}: values.${id} replaces one of the grid module's, so it needs per_network: true`],
        })
      : fetcherOf(path, id, entry),
  )
})
