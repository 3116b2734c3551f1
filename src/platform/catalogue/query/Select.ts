import { Effect } from "effect"
import { hasSqlDetails, parse, scan, type ScanToken } from "libpg-query"
import { BadRequest } from "../../shared/http/Errors.ts"
import { inspect, type RangeVar } from "./Inspection.ts"

const MAX_TABLES = 20

/** One SELECT that has passed inspection. */
export interface Select {
  /** The datasets that it names, each once. */
  readonly names: ReadonlyArray<string>
  /** The SQL, with each dataset's name replaced by `sourceName` of its index in `names`. */
  readonly text: string
  readonly isOrdered: boolean
}

export const quoted = (identifier: string): string => `"${identifier.replaceAll('"', '""')}"`

/** The name of a dataset's row-filtered CTE. A query cannot shadow it, since its WITH names may not begin with pg_. */
export const sourceName = (index: number): string => `pg_governed_${index}`

const refusal = (words: string): BadRequest => new BadRequest({ detail: `sql: ${words}` })

const partsOf = ({ catalogname, schemaname, relname }: RangeVar): ReadonlyArray<string> =>
  [catalogname, schemaname, relname].filter((part) => part !== undefined)

const attempt = <A>(work: () => Promise<A>): Effect.Effect<A, BadRequest> =>
  Effect.tryPromise({
    try: work,
    catch: (error) =>
      refusal(
        hasSqlDetails(error) ? error.message.slice(0, 300) : "is nested too deeply, or holds a control character",
      ),
  })

const inspected = Effect.fnUntraced(function* (sql: string, takesParameters: boolean) {
  const { stmts = [] } = yield* attempt(() => parse(sql))
  if (stmts.length !== 1) return yield* refusal("must be one SELECT")
  const { tables } = yield* Effect.mapError(Effect.fromResult(inspect(stmts, takesParameters)), refusal)
  const statement = stmts[0]?.stmt
  return {
    tables,
    isOrdered: statement !== undefined && "SelectStmt" in statement && statement.SelectStmt.sortClause !== undefined,
  }
})

/** Tokens from PostgreSQL's scanner, without comments. Their offsets are in bytes. */
export const tokensOf = (sql: string): Effect.Effect<ReadonlyArray<ScanToken>, BadRequest> =>
  Effect.map(
    attempt(() => scan(sql)),
    ({ tokens }) => tokens.filter(({ tokenName }) => !tokenName.endsWith("_COMMENT")),
  )

/** Replaces each table's name by its `sourceName`. Works on a buffer, because the parser's offsets are in bytes. */
const rewritten = (
  sql: string,
  tokens: ReadonlyArray<ScanToken>,
  tables: ReadonlyArray<RangeVar>,
  names: ReadonlyArray<string>,
): string => {
  const bytes = Buffer.from(sql)
  const pieces: Array<string> = []
  let done = tokens[0]?.start ?? 0
  for (const table of tables.toSorted((a, b) => a.location - b.location)) {
    const parts = partsOf(table)
    const first = tokens.findIndex(({ start }) => start === table.location)
    // Alias it to its old name, so that qualified columns still resolve. `TABLE x` takes no alias.
    const takesAlias = table.alias === undefined && tokens[first - 1]?.text.toLowerCase() !== "table"
    const source = sourceName(names.indexOf(parts.join(".")))
    pieces.push(
      bytes.toString("utf8", done, table.location),
      ` ${source} ${takesAlias ? `AS ${quoted(table.relname)} ` : ""}`,
    )
    done = tokens[first + 2 * (parts.length - 1)]?.end ?? bytes.length
  }
  return pieces.join("") + bytes.toString("utf8", done, tokens.at(-1)?.end)
}

/**
 * Parses and checks SQL with PostgreSQL's own parser, and replaces each table by a CTE that only the service defines.
 */
export const readSelect = Effect.fn("readSelect")(function* (
  sql: string,
  { takesParameters }: { readonly takesParameters: boolean } = { takesParameters: false },
): Effect.fn.Return<Select, BadRequest> {
  const { tables, isOrdered } = yield* inspected(sql, takesParameters)
  const names = [...new Set(tables.map((table) => partsOf(table).join(".")))]
  if (names.length > MAX_TABLES) return yield* refusal(`may name at most ${MAX_TABLES} datasets`)
  const tokens = (yield* tokensOf(sql)).filter((token) => token.text !== ";")
  const text = rewritten(sql, tokens, tables, names)

  // Inspect the result again, so that a bug in the rewriting cannot leave an unfiltered table in the query.
  const sources = names.map((_, index) => sourceName(index))
  const isGoverned = ({ schemaname, relname }: RangeVar): boolean =>
    schemaname === undefined && sources.includes(relname)
  if (!(yield* inspected(`SELECT * FROM (${text}\n) AS q`, takesParameters)).tables.every(isGoverned))
    return yield* refusal("write each dataset's name plainly")
  return { names, text, isOrdered }
})

/** Paging needs a stable order, so a query without ORDER BY is sorted by each row's text. */
export const ordered = (select: Select): Select =>
  select.isOrdered
    ? select
    : {
        ...select,
        text: `SELECT * FROM (${select.text}\n) AS whole ORDER BY (whole.*)::text COLLATE "C"`,
        isOrdered: true,
      }
