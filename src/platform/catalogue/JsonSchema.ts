import type { Entry } from "./Entry.ts"
import type { Column, Table } from "./Tables.ts"

interface Kind {
  readonly type?: string
  readonly [keyword: string]: unknown
}

const STRING: Kind = { type: "string" }

/** How `to_json` writes each type. It writes the rest as text. */
const KINDS: ReadonlyArray<readonly [RegExp, Kind]> = [
  [/^int[248]$/, { type: "integer" }],
  [/^(float[48]|numeric)$/, { type: "number" }],
  [/^bool$/, { type: "boolean" }],
  [/^jsonb?$/, {}],
  [/^date$/, { ...STRING, format: "date" }],
  [/^timestamptz$/, { ...STRING, format: "date-time" }],
  [/^uuid$/, { ...STRING, format: "uuid" }],
]

const orNull = ({ type, enum: labels, ...rest }: Kind): object => ({
  ...rest,
  ...(type && { type: [type, "null"] }),
  ...(Array.isArray(labels) && { enum: labels.concat(null) }),
})

const schemaOfColumn = ({ base, type, is_array, is_required, labels, comment }: Column): object => {
  const element: Kind =
    labels === null ? (KINDS.find(([names]) => names.test(base))?.[1] ?? STRING) : { ...STRING, enum: labels }
  const kind: Kind = is_array ? { type: "array", items: orNull(element) } : element
  return { ...(is_required ? kind : orNull(kind)), description: comment ?? type }
}

/** JSON Schema 2020-12 for a row of a dataset, as a query for all of its columns gives it. */
export const jsonSchemaOf = ({ id, rule }: Entry, { columns }: Table): object => ({
  $schema: "https://json-schema.org/draft/2020-12/schema",
  title: rule.title ?? id,
  ...(rule.description && { description: rule.description }),
  type: "object",
  properties: Object.fromEntries(columns.map((column) => [column.name, schemaOfColumn(column)])),
  required: columns.filter(({ is_required }) => is_required).map(({ name }) => name),
})
