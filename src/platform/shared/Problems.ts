import { Array as Arr, Predicate, SchemaAST, SchemaIssue } from "effect"
import { placeOf } from "../../lib/Place.ts"

const MAX_PROBLEMS = 10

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
const problemsOf = (
  issue: SchemaIssue.Issue,
  path: ReadonlyArray<PropertyKey>,
  whole: string,
): ReadonlyArray<string> => {
  const one = (words: string): ReadonlyArray<string> => [`${placeOf(path) || whole}: ${words}`]
  const within = (issues: ReadonlyArray<SchemaIssue.Issue>): ReadonlyArray<string> =>
    issues.slice(0, MAX_PROBLEMS).flatMap((inner) => problemsOf(inner, path, whole))
  switch (issue._tag) {
    case "Pointer":
      return problemsOf(
        issue.issue,
        [...path, ...issue.path.map((key) => (Predicate.isString(key) ? key.slice(0, 64) : key))],
        whole,
      )
    case "Encoding":
      return within([issue.issue])
    case "Composite":
      return within(issue.issues)
    case "AnyOf":
      return issue.issues.length > 0 ? within(issue.issues) : one(`must be ${expected(issue.ast)}`)
    case "InvalidType":
      return one(`must be ${expected(issue.ast)}`)
    case "MissingKey":
      return one("is required")
    case "UnexpectedKey":
      return one("is not a known field")
    case "Filter":
      // A check on a whole object may point at one of its fields.
      if (issue.issue._tag === "Pointer" || issue.issue._tag === "Composite") return within([issue.issue])
      return one(SchemaIssue.defaultCheckHook(issue) ?? `must be ${issue.filter.annotations?.expected ?? "valid"}`)
    default:
      return one(SchemaIssue.defaultLeafHook(issue))
  }
}

/** Each fault after the name of its field. `at` is where the value stands in `whole`. */
export const problemsIn = (
  issue: SchemaIssue.Issue,
  at: ReadonlyArray<PropertyKey>,
  whole = "body",
): ReadonlyArray<string> => Arr.dedupe(problemsOf(issue, at, whole)).slice(0, MAX_PROBLEMS)

/** The same on one line. */
export const describeIssue = (issue: SchemaIssue.Issue, whole = "body"): string =>
  problemsIn(issue, [], whole).join("; ")
