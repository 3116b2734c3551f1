import { join } from "node:path"
import { Console, Effect, FileSystem, Layer, Schema } from "effect"
import { SqlClient } from "effect/sql"
import { layerMigrated } from "../../../lib/sql/Migrations.ts"
import { inTurn } from "../../../lib/sql/Query.ts"
import { matchesGlob } from "../../governance/Glob.ts"
import type { Governance } from "../../governance/GovernanceFile.ts"
import { isExposed, levelOf } from "../../governance/Rule.ts"
import { entriesIn, type Entry, hasPatterns, readFiles, selectionOf } from "../Entry.ts"
import { jsonSchemaOf } from "../JsonSchema.ts"
import { apply, storedEntries } from "../Store.ts"
import { isSameTable, reflect, type Table } from "../Tables.ts"
import { layerDatabase, variables, warned } from "./Common.ts"
import { type Change, reconcile } from "./Reconciliation.ts"

export class ImportFailed extends Schema.TaggedError<ImportFailed>()("ImportFailed", { message: Schema.String }) {}

const standingOf = ({ rule }: Entry): string => `${levelOf(rule)}${isExposed(rule) ? "" : ", not exposed"}`

export const validate = Effect.fnUntraced(function* (paths: ReadonlyArray<string>) {
  const files = yield* Effect.flatMap(readFiles(paths), warned)
  const entries = yield* entriesIn(files, [])
  for (const entry of entries) yield* Console.log(`${entry.id}  (${standingOf(entry)})`)
  yield* Console.log(
    `Valid: ${entries.length} dataset(s)${hasPatterns(files) ? ", and whichever tables the patterns fit" : ""}`,
  )
})

export interface ImportOptions {
  readonly paths: ReadonlyArray<string>
  readonly filters: ReadonlyArray<string>
  readonly kept: ReadonlyArray<string>
  readonly prunes: boolean
  readonly isDryRun: boolean
  readonly schemaDirectory: string | undefined
}

const lineOf = (change: Change): string => {
  const { action, entry } = change
  const detail =
    change.action === "delete" ? change.why : entry.problem === null ? standingOf(entry) : `INVALID: ${entry.problem}`
  return `${action.padEnd(10)}${entry.id}  (${detail})`
}

const writeSchemas = Effect.fnUntraced(function* (
  directory: string,
  entries: ReadonlyArray<Entry>,
  tables: ReadonlyArray<Table>,
) {
  const fs = yield* FileSystem.FileSystem
  yield* fs.makeDirectory(directory, { recursive: true })
  for (const entry of entries.filter(({ rule }) => levelOf(rule) !== "secret")) {
    for (const table of tables.filter((candidate) => isSameTable(candidate, entry)))
      yield* fs.writeFileString(
        join(directory, `${encodeURIComponent(entry.id)}.schema.json`),
        `${JSON.stringify(jsonSchemaOf(entry, table), null, 2)}\n`,
      )
  }
})

const reconcileWith = Effect.fnUntraced(function* (files: ReadonlyArray<Governance>, options: ImportOptions) {
  const sql = yield* SqlClient.SqlClient
  const tables = yield* reflect()
  const wanted = yield* entriesIn(files, tables)
  const isSelected = selectionOf(options.filters)
  // With --prune, a mistyped filter or a wrong file would otherwise empty the catalogue.
  if (!wanted.some(({ id }) => isSelected(id)))
    return yield* new ImportFailed({ message: "No dataset is selected, so nothing was changed" })
  const isKept = (id: string): boolean => options.kept.some((pattern) => matchesGlob(pattern, id))
  // A dry run does not migrate, so the catalogue's table may not exist yet.
  const hasCatalogue = (yield* sql`SELECT WHERE to_regclass('catalogue_datasets') IS NOT NULL`).length > 0
  const stored = hasCatalogue ? yield* storedEntries() : []
  const changes = reconcile({ wanted, stored, tables, isSelected, isKept, prunes: options.prunes })
  if (!options.isDryRun) yield* Effect.forEach(changes, apply, { discard: true })
  return { changes, tables }
})

/**
 * Imports in one transaction. A dataset that does not match its table is stored as invalid rather than skipped, so that
 * an older, laxer rule does not stay in force.
 */
export const importCatalogue = Effect.fnUntraced(function* (options: ImportOptions) {
  const files = yield* Effect.flatMap(readFiles(options.paths), warned)
  const schema = options.isDryRun
    ? Layer.empty
    : layerMigrated("catalogue", yield* variables, "celine-grid catalogue migrate")
  const { changes, tables } = yield* Effect.provide(
    SqlClient.SqlClient.use((sql) => inTurn(sql, "catalogue", reconcileWith(files, options))),
    Layer.provideMerge(schema, layerDatabase),
  )
  yield* Console.log([...changes.map(lineOf), ...(options.isDryRun ? ["Dry run: nothing was written"] : [])].join("\n"))
  const imported = changes.filter(({ action }) => action !== "delete").map(({ entry }) => entry)
  if (options.schemaDirectory !== undefined && !options.isDryRun)
    yield* writeSchemas(options.schemaDirectory, imported, tables)
  const invalid = imported.filter(({ problem }) => problem !== null).length
  if (invalid > 0)
    return yield* new ImportFailed({ message: `${invalid} dataset(s) are invalid, and so neither listed nor served` })
})
