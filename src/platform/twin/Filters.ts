import { Schema } from "effect"
import type { SqlClient, Statement } from "effect/sql"
import { CalendarDate } from "../../domain/CalendarDate.ts"
import { text } from "../../domain/Text.ts"

const maxFilterValues = 2000

/** An optional list of alternatives. */
export const listOf = <S extends Schema.Top>(item: S): Schema.optional<Schema.NullOr<Schema.$Array<S>>> =>
  Schema.optional(Schema.NullOr(Schema.Array(item).check(Schema.isMaxLength(maxFilterValues))))

/** PostgreSQL has no year zero. */
export const Day = CalendarDate.check(Schema.makeFilter((date: string) => date >= "0001" || "must be after the year 0"))

export const NameFilters = Schema.Struct({
  operational_unit: listOf(text(255)),
  line_name: listOf(text(255)),
  substation_name: listOf(text(255)),
})

export type Alternatives = ReadonlyArray<string | number> | null | undefined

/** Each column must hold one of its values. A list that is absent or empty allows all. */
export const matching = (
  sql: SqlClient.SqlClient,
  filters: Readonly<Record<string, Alternatives>>,
): Statement.Fragment =>
  sql.and(Object.entries(filters).flatMap(([column, values]) => (values?.length ? [sql.in(column, values)] : [])))

export const nameColumns = (filters: typeof NameFilters.Type): Readonly<Record<string, Alternatives>> => ({
  operational_unit: filters.operational_unit,
  line_name: filters.line_name,
  parent_substation_name: filters.substation_name,
})
