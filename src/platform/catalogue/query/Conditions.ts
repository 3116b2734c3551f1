import { Predicate, Result, Schema } from "effect"
import { userColumnsOf } from "../../governance/Rule.ts"
import type { Entry } from "../Entry.ts"
import type { Table } from "../Tables.ts"

const Value = Schema.Union([Schema.String, Schema.Finite, Schema.Boolean])

/** A row filter, as the policy service returns it. */
export const Filter = Schema.Union([
  Schema.Struct({ field: Schema.String, operator: Schema.Literals(["eq", "ne", "gt", "lt"]), value: Value }),
  Schema.Struct({ field: Schema.String, operator: Schema.Literal("in"), value: Schema.Array(Value) }),
])
export type Filter = typeof Filter.Type

/** A filter whose field is a column of the table. */
export type Condition = Filter

/** Maps governance's classifications to the policy's. */
const CLASSES = { green: "public", yellow: "internal", red: "confidential", pii: "confidential" }

/** The column for a filter's field. If there is none: null when `filter_columns` waives the filter, else undefined. */
export const columnFor = (field: string, { rule }: Entry, { columns }: Table): string | null | undefined => {
  const [, stated] = Object.entries(rule.filter_columns ?? {}).find(([name]) => name === field) ?? []
  const usual = field === "organization_id" ? [field, "dso_id"] : [field]
  // A null in `filter_columns`, perhaps inherited, never disables the filter on a table that has the column.
  return stated ?? usual.find((candidate) => columns.some(({ name }) => name === candidate)) ?? stated
}

const admits = ({ operator, value }: Filter, given: string): boolean =>
  operator === "in" ? value.includes(given) : operator === "eq" ? value === given : operator === "ne" && value !== given

/**
 * Turns the policy's filters and governance's per-user filters into conditions on a table's columns. Fails with the
 * reason if a filter cannot be applied, which denies access to the table.
 */
export const conditionsOn = (
  entry: Entry,
  table: Table,
  filters: ReadonlyArray<Filter>,
  callerId: string | undefined,
): Result.Result<ReadonlyArray<Condition>, string> =>
  Result.all(
    filters.map((filter): Result.Result<ReadonlyArray<Condition>, string> => {
      const column = columnFor(filter.field, entry, table)
      if (Predicate.isString(column)) return Result.succeed([{ ...filter, field: column }])
      if (column === null) return Result.succeed([])
      if (filter.field !== "classification")
        return Result.fail(
          `your rows are chosen by ${filter.field}, and its governance names no such column in filter_columns`,
        )
      // Without such a column, every row has the dataset's own class.
      const colour = entry.rule.classification ?? "green"
      return admits(filter, CLASSES[colour]) ? Result.succeed([]) : Result.fail(`it is classified ${colour}`)
    }),
  ).pipe(
    Result.map((conditions) => [
      ...conditions.flat(),
      ...userColumnsOf(entry.rule).map((field): Condition => ({ field, operator: "eq", value: callerId ?? "" })),
    ]),
  )
