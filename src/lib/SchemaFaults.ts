// Schema reports what is wrong as a tree. Every error that we show is made from this one flat list of its leaves.

import { Array as Arr, Predicate, SchemaAST, SchemaIssue } from "effect"

export interface SchemaFault {
  readonly path: ReadonlyArray<PropertyKey>
  /** `AnyOf` stands for a value that is of none of a union's types. */
  readonly issue: SchemaIssue.Leaf | SchemaIssue.Filter | SchemaIssue.AnyOf
  /** The value at fault, or else the nearest one around it. Undefined unless decoding had `reportInput`. */
  readonly input: unknown
}

/** The first `max` faults. Effect's own formatters give only text, and walk the whole tree however large it is. */
export const faultsIn = (root: SchemaIssue.Issue, max = Infinity): ReadonlyArray<SchemaFault> => {
  const faults: Array<SchemaFault> = []
  const visit = (issue: SchemaIssue.Issue, path: ReadonlyArray<PropertyKey>, outerInput: unknown): void => {
    if (faults.length >= max) return
    const input = SchemaIssue.hasInput(issue) ? issue.input : outerInput
    const visitAll = (issues: ReadonlyArray<SchemaIssue.Issue>): void =>
      issues.forEach((inner) => visit(inner, path, input))
    switch (issue._tag) {
      case "Pointer":
        return visit(issue.issue, [...path, ...issue.path], input)
      case "Encoding":
        return visitAll([issue.issue])
      case "Composite":
        return visitAll(issue.issues)
      case "AnyOf":
        if (issue.issues.length > 0) return visitAll(issue.issues)
        break
      case "Filter":
        // A check on a whole object may point at some of its fields.
        if (issue.issue._tag === "Pointer" || issue.issue._tag === "Composite") return visitAll([issue.issue])
        break
      default:
    }
    faults.push({ path, issue, input })
  }
  visit(root, [], undefined)
  return faults
}

/** Where a value stands in a document, as people write it: `brokers[0].host`. */
export const placeOf = (path: ReadonlyArray<PropertyKey>): string =>
  path.map((key, index) => (Predicate.isNumber(key) ? `[${key}]` : `${index === 0 ? "" : "."}${String(key)}`)).join("")

const format = SchemaIssue.makeFormatterStandardSchemaV1()

/** The message that the schema itself has for a fault, or Effect's default. */
export const schemaMessageOf = ({ issue }: SchemaFault): string => format(issue).issues[0]?.message ?? "is not valid"

const MAX_PROBLEMS = 10
const MAX_KEY_LENGTH = 64

const KINDS: Partial<Record<SchemaAST.AST["_tag"], string>> = {
  String: "text",
  Number: "a number",
  Boolean: "true or false",
  Arrays: "a list",
  Objects: "an object",
  Null: "null",
}

const expected = (ast: SchemaAST.AST): string =>
  SchemaAST.isUnion(ast)
    ? Arr.dedupe(ast.types.map(expected)).join(" or ")
    : SchemaAST.isLiteral(ast)
      ? String(ast.literal)
      : (KINDS[ast._tag] ?? "another kind of value")

// No message quotes a value, which may be a token.
const plainMessageOf = ({ issue }: SchemaFault): string => {
  switch (issue._tag) {
    case "AnyOf":
    case "InvalidType":
      return `must be ${expected(issue.ast)}`
    case "MissingKey":
      return "is required"
    case "UnexpectedKey":
      return "is not a known field"
    case "Filter":
      return SchemaIssue.defaultCheckHook(issue) ?? `must be ${issue.filter.annotations?.expected ?? "valid"}`
    default:
      return SchemaIssue.defaultLeafHook(issue)
  }
}

/** Up to ten faults in plain words, each after the name of its field. `at` is where the value stands in `whole`. */
export const problemsIn = (
  issue: SchemaIssue.Issue,
  at: ReadonlyArray<PropertyKey>,
  whole = "body",
): ReadonlyArray<string> => {
  // The members of a union often have the same fault, so more are read than are shown.
  const problems = faultsIn(issue, 10 * MAX_PROBLEMS).map((fault) => {
    const path = fault.path.map((key) => (Predicate.isString(key) ? key.slice(0, MAX_KEY_LENGTH) : key))
    return `${placeOf([...at, ...path]) || whole}: ${plainMessageOf(fault)}`
  })
  return Arr.dedupe(problems).slice(0, MAX_PROBLEMS)
}

/** `problemsIn`, joined into one line. */
export const describeIssue = (issue: SchemaIssue.Issue, whole = "body"): string =>
  problemsIn(issue, [], whole).join("; ")
