import { Predicate, Result, Schema } from "effect"
import { FUNCTIONS, NODES, TYPES } from "./Allowed.ts"

const Text = Schema.optionalKey(Schema.String)
const Words = Schema.Array(Schema.Struct({ String: Schema.Struct({ sval: Schema.String }) }))
const Alias = Schema.optionalKey(Schema.Struct({ aliasname: Schema.String }))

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

/** Queries run with an empty search path, where a bare name can only be the system's. */
const builtIn = (list: unknown): string =>
  wordsIn(list)
    .join(".")
    .replace(/^pg_catalog\./, "")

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
  // Out of its scope, such a name would be one of the system's tables, all of which begin so.
  if (key === "ctename" && String(value).startsWith("pg_")) return "a name in WITH must not begin with pg_"
  if (key === "RangeFunction" && !isRangeFunction(value)) return "FROM may have one plain function call at a time"
  return undefined
}

export interface Inspected {
  /** Those that are not the query's own WITH names. */
  readonly tables: ReadonlyArray<RangeVar>
}

/** Goes through every field of a parse tree, so that no clause escapes by being unknown here. */
export const inspect = (tree: unknown): Result.Result<Inspected, string> => {
  const [tables, ownNames, qualified] = [new Array<RangeVar>(), new Set<unknown>(), new Array<ReadonlyArray<string>>()]
  const calls = new Set<string>()

  const visit = (node: unknown, depth: number): string | undefined => {
    if (!Predicate.isObjectOrArray(node)) return undefined
    if (depth > MAX_DEPTH) return "the query is nested too deeply"
    if ("relname" in node) {
      if (!isRangeVar(node)) return "a table's name cannot be read"
      tables.push(node)
    }
    for (const [key, value] of Object.entries(node)) {
      if (key === "ctename") ownNames.add(value)
      if (key === "fields" && wordsIn(value).length > 1) qualified.push(wordsIn(value).slice(-2))
      if (key === "RangeFunction" && isRangeFunction(value))
        calls.add(value.alias?.aliasname ?? builtIn(value.functions[0].List.items[0].FuncCall.funcname))
      const fault = faultOf(key, value) ?? visit(value, depth + 1)
      if (fault !== undefined) return fault
    }
    return undefined
  }

  const fault = visit(tree, 0)
  if (fault !== undefined) return Result.fail(fault)
  // Where t stands for a function's plain value, t.f is f(t) too. No function has one of these three names.
  for (const [table = "", column = ""] of qualified) {
    if (calls.has(table) && !["key", "value", "ordinality"].includes(column))
      return Result.fail(`write ${column} without ${table}., since that is a function's result`)
  }
  return Result.succeed({
    tables: tables.filter(({ schemaname, relname }) => schemaname !== undefined || !ownNames.has(relname)),
  })
}
