import { Predicate, Result, Schema } from "effect"
import { FUNCTIONS, NODES, ROW_FUNCTIONS, TYPES } from "./Allowed.ts"

// Checks the parse tree of a user's SQL against the allowlists, and finds the tables that it reads.

const Text = Schema.optionalKey(Schema.String)
const Words = Schema.Array(Schema.Struct({ String: Schema.Struct({ sval: Schema.String }) }))
const Alias = Schema.optionalKey(Schema.Struct({ aliasname: Schema.String, colnames: Schema.optionalKey(Words) }))

const RangeVar = Schema.Struct({
  catalogname: Text,
  schemaname: Text,
  relname: Schema.String,
  location: Schema.Int,
  alias: Alias,
})
export type RangeVar = typeof RangeVar.Type

const Call = Schema.Struct({ FuncCall: Schema.Struct({ funcname: Words }) })
const RangeFunction = Schema.Struct({
  alias: Alias,
  functions: Schema.Tuple([Schema.Struct({ List: Schema.Struct({ items: Schema.Tuple([Call, Schema.Unknown]) }) })]),
})
const Subscripts = Schema.Array(Schema.Struct({ A_Indices: Schema.Unknown }))

const [isWords, isRangeVar, isRangeFunction] = [Schema.is(Words), Schema.is(RangeVar), Schema.is(RangeFunction)]

const wordsIn = (list: unknown): ReadonlyArray<string> => (isWords(list) ? list.map((word) => word.String.sval) : [])

/** Queries run with an empty search path, so an unqualified name always resolves to `pg_catalog`. */
const builtIn = (list: unknown): string =>
  wordsIn(list)
    .join(".")
    .replace(/^pg_catalog\./, "")

/** Result columns of set-returning functions. Safe as `t.name`, since no function has one of these names. */
const OWN_COLUMNS = ["key", "value", "ordinality"]

const MAX_DEPTH = 300

const CLAUSES: Readonly<Record<string, string>> = { intoClause: "INTO", lockingClause: "FOR UPDATE or FOR SHARE" }

/** What is wrong with one field of a node, if anything. */
const faultOf = (key: string, value: unknown): string | undefined => {
  const fields = Predicate.isObject(value) ? value : {}
  if (Object.hasOwn(CLAUSES, key)) return `${CLAUSES[key]} is not allowed`
  if (/^[A-Z]/.test(key) && !NODES.has(key))
    return key.endsWith("Stmt") ? "only SELECT is allowed" : `${key} is not allowed`
  if (key === "funcname" && !FUNCTIONS.has(builtIn(value))) return `the function ${builtIn(value)} is not allowed`
  if (key === "typeName" && !TYPES.has(builtIn(fields.names))) return `the type ${builtIn(fields.names)} is not allowed`
  if (["name", "useOp", "operName"].includes(key) && wordsIn(value).length > 1) return "OPERATOR(…) is not allowed"
  if (key === "SQLValueFunction" && !/TIME|DATE/.test(String(fields.op)))
    return "the session's user and schema are not to be had"
  // (x).f is another way to write f(x).
  if (key === "indirection" && !Schema.is(Subscripts)(value)) return "(…).name is not allowed"
  // Outside its WITH, such a name could resolve to a system table, since those all begin with pg_.
  if (key === "ctename" && String(value).startsWith("pg_")) return "a name in WITH must not begin with pg_"
  if (key === "RangeFunction" && !isRangeFunction(value)) return "FROM may have one plain function call at a time"
  return undefined
}

export interface Inspected {
  /** The tables that the query reads, without the names that it defines in WITH. */
  readonly tables: ReadonlyArray<RangeVar>
}

/** Visits every field of a parse tree, so that clauses unknown to this code are checked too. */
export const inspect = (tree: unknown, takesParameters: boolean): Result.Result<Inspected, string> => {
  const [tables, ownNames, qualified] = [new Array<RangeVar>(), new Set<unknown>(), new Array<ReadonlyArray<string>>()]
  const calls: Array<{ readonly name: string; readonly columns: ReadonlyArray<string> }> = []

  const visit = (node: unknown, depth: number): string | undefined => {
    if (!Predicate.isObjectOrArray(node)) return undefined
    if (depth > MAX_DEPTH) return "the query is nested too deeply"
    if ("relname" in node) {
      if (!isRangeVar(node)) return "a table's name cannot be read"
      tables.push(node)
    }
    for (const [key, value] of Object.entries(node)) {
      if (key === "ParamRef" && takesParameters) continue
      if (key === "ctename") ownNames.add(value)
      if (key === "fields" && wordsIn(value).length > 1) qualified.push(wordsIn(value))
      if (key === "RangeFunction" && isRangeFunction(value))
        calls.push({
          name: value.alias?.aliasname ?? builtIn(value.functions[0].List.items[0].FuncCall.funcname),
          columns: [...OWN_COLUMNS, ...wordsIn(value.alias?.colnames)],
        })
      const fault = faultOf(key, value) ?? visit(value, depth + 1)
      if (fault !== undefined) return fault
    }
    return undefined
  }

  const fault = visit(tree, 0)
  if (fault !== undefined) return Result.fail(fault)
  for (const [table = "", column = "", ...more] of qualified) {
    if (more.length > 0) return Result.fail("qualify a column by its table's own name or alias, without the schema")
    // If t is a function's scalar result, t.f can call any function f.
    if (ROW_FUNCTIONS.test(column) || calls.some(({ name, columns }) => name === table && !columns.includes(column)))
      return Result.fail(`${table}.${column} could call a function; write the column without ${table}.`)
  }
  return Result.succeed({
    tables: tables.filter(({ schemaname, relname }) => schemaname !== undefined || !ownNames.has(relname)),
  })
}
