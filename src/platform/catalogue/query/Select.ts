import { Effect } from "effect"
import { hasSqlDetails, parse, scan, type ScanToken } from "libpg-query"
import { BadRequest } from "../../shared/http/Errors.ts"
import { inspect, type RangeVar } from "./Inspection.ts"

const MAX_TABLES = 20

/** One SELECT that has passed inspection. */
export interface Select {
  /** The datasets that it names, each once. */
  readonly names: ReadonlyArray<string>
  /** Its text, with each of those replaced by `sourceName` of its place in `names`. */
  readonly text: string
  readonly isOrdered: boolean
}

export const quoted = (identifier: string): string => `"${identifier.replaceAll('"', '""')}"`

/** A query cannot give one of its own this name, since it begins with pg_. */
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

/** As PostgreSQL reads them, without comments. Their places count bytes. */
export const tokensOf = (sql: string): Effect.Effect<ReadonlyArray<ScanToken>, BadRequest> =>
  Effect.map(
    attempt(() => scan(sql)),
    ({ tokens }) => tokens.filter(({ tokenName }) => !tokenName.endsWith("_COMMENT")),
  )

/** The parser counts in bytes. */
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
    // Under its old name, so that columns can still be qualified. `TABLE x` takes none.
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

/** Parses with PostgreSQL's own parser, and points each table's name at a stand-in that only the service can define. */
export const readSelect = Effect.fn("readSelect")(function* (
  sql: string,
  { takesParameters }: { readonly takesParameters: boolean } = { takesParameters: false },
): Effect.fn.Return<Select, BadRequest> {
  const { tables, isOrdered } = yield* inspected(sql, takesParameters)
  const names = [...new Set(tables.map((table) => partsOf(table).join(".")))]
  if (names.length > MAX_TABLES) return yield* refusal(`may name at most ${MAX_TABLES} datasets`)
  const tokens = (yield* tokensOf(sql)).filter((token) => token.text !== ";")
  const text = rewritten(sql, tokens, tables, names)

  // What will run is inspected again, so that no slip in the rewriting can leave a table's own name in it.
  const sources = names.map((_, index) => sourceName(index))
  const isGoverned = ({ schemaname, relname }: RangeVar): boolean =>
    schemaname === undefined && sources.includes(relname)
  if (!(yield* inspected(`SELECT * FROM (${text}\n) AS q`, takesParameters)).tables.every(isGoverned))
    return yield* refusal("write each dataset's name plainly")
  return { names, text, isOrdered }
})

/** Pages need an order, and a row's text is the one that every query has. */
export const ordered = (select: Select): Select =>
  select.isOrdered
    ? select
    : {
        ...select,
        text: `SELECT * FROM (${select.text}\n) AS whole ORDER BY (whole.*)::text COLLATE "C"`,
        isOrdered: true,
      }
