import { Effect, type FileSystem, Schema } from "effect"
import { InvalidConfiguration } from "../../lib/config/Environment.ts"
import { isGlob, matchesGlob } from "../governance/Glob.ts"
import { type Governance, readGovernance, ruleFor } from "../governance/GovernanceFile.ts"
import { Rule } from "../governance/Rule.ts"
import { nameOf, type TableName } from "./Tables.ts"

/** A dataset: its id, its table, and its rule with the defaults filled in. */
export const Entry = Schema.Struct({
  id: Schema.String,
  schema_name: Schema.String,
  table_name: Schema.String,
  rule: Rule,
})
export type Entry = typeof Entry.Type

/** A query names a dataset by its id, or as `schema.table`. */
export const entryNamed = <E extends Entry>(entries: ReadonlyArray<E>, name: string): E | undefined =>
  entries.find(({ id }) => id === name) ?? entries.find((entry) => nameOf(entry) === name)

export const readFiles = (
  paths: ReadonlyArray<string>,
): Effect.Effect<ReadonlyArray<Governance>, InvalidConfiguration, FileSystem.FileSystem> =>
  Effect.forEach(new Set(paths), (path) => readGovernance(path))

export const hasPatterns = (files: ReadonlyArray<Governance>): boolean =>
  files.some(({ sources }) => sources.some(([key]) => isGlob(key)))

/**
 * The ids that a file names, plus those of tables matching its patterns. Patterns skip `public`, which holds the
 * services' own tables.
 */
const idsIn = ({ sources }: Governance, tables: ReadonlyArray<TableName>): ReadonlySet<string> => {
  const keys = sources.map(([key]) => key)
  const candidates = tables
    .filter(({ schema_name }) => schema_name !== "public")
    .map((table) => `datasets.${nameOf(table)}`)
  return new Set([
    ...keys.filter((key) => !isGlob(key)),
    ...candidates.filter((id) => keys.some((key) => isGlob(key) && matchesGlob(key, id))),
  ])
}

export const entriesIn = Effect.fnUntraced(function* (
  files: ReadonlyArray<Governance>,
  tables: ReadonlyArray<TableName>,
): Effect.fn.Return<ReadonlyArray<Entry>, InvalidConfiguration> {
  const entries: Array<Entry> = []
  const problems: Array<string> = []
  const homes = new Map<string, string>()
  for (const file of files) {
    for (const id of idsIn(file, tables)) {
      const rule = ruleFor(file, id)
      const [table_name, schema_name] = (rule.table ?? id).split(".").toReversed()
      if (homes.has(id)) problems.push(`${file.path}: ${id} is in ${homes.get(id)} too`)
      else if (!schema_name || !table_name)
        problems.push(`${file.path}: ${id} must end in .schema.table, or have a table`)
      else entries.push({ id, schema_name, table_name, rule })
      homes.set(id, file.path)
    }
  }
  return problems.length > 0
    ? yield* new InvalidConfiguration({ problems })
    : entries.toSorted((a, b) => (a.id < b.id ? -1 : 1))
})

/** `+pattern` includes and `-pattern` excludes, whatever their order. With no `+`, all is included. */
export const selectionOf = (filters: ReadonlyArray<string>): ((id: string) => boolean) => {
  const patterns = filters.flatMap((filter) => filter.split(/\s+/)).filter((pattern) => pattern !== "")
  const excluded = patterns.filter((pattern) => pattern.startsWith("-")).map((pattern) => pattern.slice(1))
  const included = patterns.filter((pattern) => !pattern.startsWith("-")).map((pattern) => pattern.replace(/^\+/, ""))
  return (id) =>
    (included.length === 0 || included.some((pattern) => matchesGlob(pattern, id))) &&
    !excluded.some((pattern) => matchesGlob(pattern, id))
}
