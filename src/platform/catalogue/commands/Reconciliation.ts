import { isDeepStrictEqual } from "node:util"
import { Array as Arr, Predicate } from "effect"
import { userColumnsOf } from "../../governance/Rule.ts"
import type { Entry } from "../Entry.ts"
import { isSameTable, nameOf, type Table } from "../Tables.ts"

export interface Checked extends Entry {
  /** Why the entry is invalid, or null. An invalid entry is neither listed nor served. */
  readonly problem: string | null
}

export type Change =
  | { readonly action: "create" | "update" | "unchanged"; readonly entry: Checked }
  | { readonly action: "delete"; readonly entry: Checked; readonly why: string }

export interface Reconciling {
  readonly wanted: ReadonlyArray<Entry>
  readonly stored: ReadonlyArray<Checked>
  readonly tables: ReadonlyArray<Table>
  readonly isSelected: (id: string) => boolean
  readonly isKept: (id: string) => boolean
  /** Delete what the files no longer have. */
  readonly prunes: boolean
}

const problemOf = (entry: Entry, tables: ReadonlyArray<Table>, all: ReadonlyArray<Entry>): string | null => {
  const table = tables.find((candidate) => isSameTable(candidate, entry))
  if (table === undefined)
    return `there is no table or view ${nameOf(entry)}. Run the pipeline, or correct its id or its table`
  // One entry per table, or a caller could bypass the stricter rule through the laxer one.
  const rival = all.find((other) => other.id !== entry.id && isSameTable(other, entry))
  if (rival !== undefined) return `${rival.id} has the table ${nameOf(entry)} too. Remove one, or give it a view`
  const filtered = [
    ...userColumnsOf(entry.rule),
    ...Object.values(entry.rule.filter_columns ?? {}).filter(Predicate.isNotNull),
  ]
  const [missing] = Arr.difference(
    filtered,
    table.columns.map(({ name }) => name),
  )
  return missing === undefined ? null : `${nameOf(entry)} has no column ${missing} to filter its rows by`
}

const isSame = (one: Checked, other: Checked): boolean =>
  isSameTable(one, other) && one.problem === other.problem && isDeepStrictEqual(one.rule, other.rule)

/** The changes that make the catalogue match the files. Nothing outside the selection is deleted. */
export const reconcile = ({
  wanted,
  stored,
  tables,
  isSelected,
  isKept,
  prunes,
}: Reconciling): ReadonlyArray<Change> => {
  const selected = new Map(wanted.filter(({ id }) => isSelected(id)).map((entry) => [entry.id, entry]))
  const before = new Map(stored.map((entry) => [entry.id, entry]))

  const deletions = stored.flatMap((entry): ReadonlyArray<Change> => {
    if (selected.has(entry.id) || !isSelected(entry.id) || entry.rule.pinned || isKept(entry.id)) return []
    if (!tables.some((table) => isSameTable(table, entry)))
      return [{ action: "delete", entry, why: "its table is gone" }]
    return prunes ? [{ action: "delete", entry, why: "it is not in the files" }] : []
  })
  const deleted = new Set(deletions.map(({ entry }) => entry.id))
  const staying = stored.filter(({ id }) => !selected.has(id) && !deleted.has(id))
  const all = [...selected.values(), ...staying]

  const changeTo = (entry: Checked): Change => {
    const old = before.get(entry.id)
    return { action: old === undefined ? "create" : isSame(old, entry) ? "unchanged" : "update", entry }
  }
  // A table that has just been made secret under a new id must not stay open under its old one.
  const superseded = staying
    .filter((entry) => entry.problem === null && [...selected.values()].some((other) => isSameTable(other, entry)))
    .map((entry) => changeTo({ ...entry, problem: problemOf(entry, tables, all) }))
  return [
    ...[...selected.values()].map((entry) => changeTo({ ...entry, problem: problemOf(entry, tables, all) })),
    ...superseded,
    ...deletions,
  ]
}
