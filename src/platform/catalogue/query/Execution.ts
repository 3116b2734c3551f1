import { Effect, Predicate, Schema } from "effect"
import { SqlClient, type SqlError } from "effect/sql"
import { GatewayTimeout, type Unavailable } from "../../../lib/http/Errors.ts"
import { databaseAway } from "../../../lib/http/Replies.ts"
import { rowsOf } from "../../../lib/sql/Query.ts"
import { StorageError } from "../../../services/StorageError.ts"
import { BadRequest } from "../../shared/http/Errors.ts"
import type { TableName } from "../Tables.ts"
import { distinctlyNamed } from "./ColumnNames.ts"
import type { Condition } from "./Conditions.ts"
import { quoted, type Select, sourceName } from "./Select.ts"

const MAX_PAGE_BYTES = 32 * 1024 * 1024

const OPERATORS = { eq: "=", ne: "<>", gt: ">", lt: "<" }

/** A table, and the conditions on the rows that this caller gets of it. */
export interface Source extends TableName {
  readonly conditions: ReadonlyArray<Condition>
}

export interface Paging {
  readonly limit: number
  readonly offset: number
}

export interface Rows {
  /** Each row as PostgreSQL's own JSON text, so that numbers lose no precision. */
  readonly json: ReadonlyArray<string>
  readonly hasMore: boolean
}

export type Parameter = string | boolean | null

export interface Terms extends Paging {
  readonly seconds: number
  readonly maxBytes: number
  /**
   * Set for a query from configuration, whose errors no caller sees. Its predicates may then be pushed down to the
   * table and use indexes.
   */
  readonly declared?: { readonly parameters: ReadonlyArray<Parameter> } | undefined
}

const statementOf = (
  select: Select,
  sources: ReadonlyArray<Source>,
  { limit, offset, maxBytes, declared }: Terms,
): readonly [string, ReadonlyArray<Parameter>] => {
  const values = [...(declared?.parameters ?? [])]
  const parameter = (value: string): string => `$${values.push(value)}::text`
  const test = ({ field, operator, value }: Condition): string => {
    if (operator === "in")
      return `${quoted(field)}::text = ANY (ARRAY(SELECT json_array_elements_text(${parameter(JSON.stringify(value))}::json)))`
    const type = Predicate.isNumber(value) ? "numeric" : "text"
    return `${quoted(field)}::${type} ${OPERATORS[operator]} ${parameter(String(value))}::${type}`
  }
  const definitions = sources.map(({ schema_name, table_name, conditions }, index) => {
    // OFFSET 0 makes the row filter run before the user's predicates, whose errors could otherwise leak a hidden row.
    const filter =
      conditions.length === 0 ? "" : ` WHERE ${conditions.map(test).join(" AND ")}${declared ? "" : " OFFSET 0"}`
    return `${sourceName(index)} AS NOT MATERIALIZED (SELECT * FROM ${quoted(schema_name)}.${quoted(table_name)}${filter})`
  })
  // One extra row shows whether there are more. Rows past `maxBytes` become null, so PostgreSQL never sends them.
  const text = `${definitions.length === 0 ? "" : `WITH ${definitions.join(", ")}`}
    SELECT CASE WHEN sum(octet_length(line)) OVER (ROWS UNBOUNDED PRECEDING) <= ${maxBytes} THEN line END AS line
    FROM (SELECT to_json(page.*)::text AS line FROM (SELECT * FROM (${select.text}\n) AS asked LIMIT ${limit + 1} OFFSET ${offset}) AS page) AS lines`
  return [text, values]
}

const linesOf = rowsOf(Schema.Struct({ line: Schema.NullOr(Schema.String) }))

/** Runs a query in a read-only transaction, with an empty search path and a statement timeout. */
export const rowsUnder = Effect.fn("Query.execute")(function* (
  select: Select,
  sources: ReadonlyArray<Source>,
  terms: Terms,
): Effect.fn.Return<Rows, SqlError.SqlError, SqlClient.SqlClient> {
  const sql = yield* SqlClient.SqlClient
  const rows = yield* sql`
    SELECT set_config('transaction_read_only', 'on', true), set_config('search_path', '', true),
      set_config('statement_timeout', ${String(Math.round(terms.seconds * 1000))}, true), set_config('TimeZone', 'UTC', true),
      set_config('standard_conforming_strings', 'on', true), set_config('jit', 'off', true)`.pipe(
    // Not traced, because the caller's SQL may contain secrets.
    Effect.andThen(
      Effect.withTracerEnabled(linesOf(sql.unsafe(...statementOf(select, sources, terms)).unprepared), false),
    ),
    sql.withTransaction,
  )
  const json = rows.slice(0, terms.limit).flatMap(({ line }) => line ?? [])
  return { json: distinctlyNamed(json), hasMore: rows.length > json.length }
})

const isServerError = Schema.is(
  Schema.Struct({ code: Schema.String, message: Schema.String, where: Schema.optional(Schema.String) }),
)

/** SQLSTATE classes in which the fault is the query's own. */
const OWN_FAULT = /^(0A|2[0-2]|25006|42(?!501)|54)/

export type Fault =
  | { readonly _tag: "TooSlow" | "Outage" }
  /** `parameter` is the zero-based index of a parameter that could not be parsed as its type, if any. */
  | { readonly _tag: "Wrong"; readonly message: string; readonly parameter: number | undefined }

export const faultOf = ({ reason: { cause } }: SqlError.SqlError): Fault => {
  if (!isServerError(cause)) return { _tag: "Outage" }
  if (!OWN_FAULT.test(cause.code)) return { _tag: cause.code === "57014" ? "TooSlow" : "Outage" }
  const [, place] = /^[^$']*\$(\d+)/.exec(cause.where ?? "") ?? []
  return {
    _tag: "Wrong",
    message: cause.message.slice(0, 500),
    parameter: place === undefined ? undefined : Number(place) - 1,
  }
}

/** Runs one page of a caller's query, and maps its failures to HTTP errors. */
export const execute = (
  select: Select,
  sources: ReadonlyArray<Source>,
  paging: Paging,
  seconds: number,
): Effect.Effect<Rows, BadRequest | GatewayTimeout | Unavailable, SqlClient.SqlClient> =>
  rowsUnder(select, sources, { ...paging, seconds, maxBytes: MAX_PAGE_BYTES }).pipe(
    Effect.catch((error): Effect.Effect<never, BadRequest | GatewayTimeout | Unavailable> => {
      const fault = faultOf(error)
      if (fault._tag === "Wrong") return new BadRequest({ detail: `sql: ${fault.message}` })
      return fault._tag === "TooSlow"
        ? new GatewayTimeout({ detail: `The query took more than ${seconds} s` })
        : databaseAway(new StorageError({ cause: error }))
    }),
    Effect.filterOrFail(
      ({ json, hasMore }) => json.length > 0 || !hasMore,
      () => new BadRequest({ detail: "sql: its first row is larger than 32 MiB" }),
    ),
  )
