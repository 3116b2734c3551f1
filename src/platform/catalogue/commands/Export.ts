import { Console, Effect, FileSystem, Record, Schema } from "effect"
import { Yaml } from "effect/encoding"
import { loadEnvironment } from "../../../lib/config/Environment.ts"
import { entriesIn, type Entry, hasPatterns, readFiles, selectionOf } from "../Entry.ts"
import { reflect } from "../Tables.ts"
import { layerDatabase, warned } from "./Common.ts"
import { governanceFromLineage } from "./LineageEvents.ts"

export class NothingToExport extends Schema.TaggedError<NothingToExport>()("NothingToExport", {
  message: Schema.String,
}) {}

export interface ExportOptions {
  readonly filters: ReadonlyArray<string>
  readonly output: string | undefined
}

// Empty lists are left out of the export, since reading the file restores them.
const isEmpty = (value: unknown): boolean => Array.isArray(value) && value.length === 0

const writeOut = Effect.fnUntraced(function* (entries: ReadonlyArray<Entry>, { filters, output }: ExportOptions) {
  const isSelected = selectionOf(filters)
  const sources = Object.fromEntries(
    entries
      .filter(({ id }) => isSelected(id))
      .map(({ id, rule }) => [id, Object.fromEntries(Object.entries(rule).filter(([, value]) => !isEmpty(value)))]),
  )
  if (Record.isEmptyRecord(sources)) return yield* new NothingToExport({ message: "No dataset is selected" })
  const yaml = (yield* Effect.fromResult(Yaml.stringify({ sources }))).trimEnd()
  yield* output === undefined
    ? Console.log(yaml)
    : FileSystem.FileSystem.use((fs) => fs.writeFileString(output, `${yaml}\n`))
})

/** One entry for each dataset, with defaults and patterns resolved. Only patterns need the database. */
export const exportGovernance = Effect.fnUntraced(function* (paths: ReadonlyArray<string>, options: ExportOptions) {
  const files = yield* Effect.flatMap(readFiles(paths), warned)
  const hasDatabase = Boolean((yield* loadEnvironment(process.env)).DATABASE_URL)
  if (hasPatterns(files) && !hasDatabase)
    yield* Console.error("Warning: without DATABASE_URL, patterns add no datasets")
  const tables = hasPatterns(files) && hasDatabase ? yield* Effect.provide(reflect(), layerDatabase) : []
  yield* writeOut(yield* entriesIn(files, tables), options)
})

/** The governance facet does not say whether a dataset is exposed, so `options.exposes` decides. */
export const exportLineage = Effect.fnUntraced(function* (
  source: string,
  options: ExportOptions & { readonly exposes: boolean },
) {
  const found = yield* governanceFromLineage(source)
  yield* writeOut(yield* entriesIn(yield* warned([{ ...found, defaults: { expose: options.exposes } }]), []), options)
})
