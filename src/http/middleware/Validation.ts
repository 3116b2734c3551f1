import { Effect, type Layer, Predicate, SchemaAST, SchemaIssue } from "effect"
import { HttpApiMiddleware } from "effect/http-api"
import { type Fault, Invalid } from "../api/Errors.ts"
import { Validated } from "../api/Middleware.ts"

const MAX_FAULTS = 100

type Complaint = Pick<Fault, "type" | "msg" | "ctx">

const literalsOf = (ast: SchemaAST.AST): ReadonlyArray<string> =>
  SchemaAST.isUnion(ast) ? ast.types.flatMap(literalsOf) : SchemaAST.isLiteral(ast) ? [`'${ast.literal}'`] : []

/** A union is named after its first member: `string | null` wants a string. */
const wrongType = (ast: SchemaAST.AST): Complaint => {
  const expected = literalsOf(ast).join(" or ")
  if (expected !== "") return { type: "literal_error", msg: `Input should be ${expected}`, ctx: { expected } }
  if (SchemaAST.isUnion(ast) && ast.types[0] !== undefined) return wrongType(ast.types[0])
  if (SchemaAST.isString(ast)) return { type: "string_type", msg: "Input should be a valid string" }
  if (SchemaAST.isBoolean(ast)) return { type: "bool_type", msg: "Input should be a valid boolean" }
  if (SchemaAST.isArrays(ast)) return { type: "list_type", msg: "Input should be a valid list" }
  return { type: "model_attributes_type", msg: "Input should be a valid dictionary or object to extract fields from" }
}

const failedCheck = (issue: SchemaIssue.Filter): Complaint => {
  const type = issue.filter.annotations?.faultType
  const message = SchemaIssue.defaultCheckHook(issue) ?? "is not valid"
  return Predicate.isString(type) ? { type, msg: message } : { type: "value_error", msg: `Value error, ${message}` }
}

/** Schema's tree of issues as FastAPI's flat list. `outerInput` stands in where an issue has none of its own. */
const faultsOf = (issue: SchemaIssue.Issue, loc: Fault["loc"], outerInput: unknown): ReadonlyArray<Fault> => {
  const input = (SchemaIssue.hasInput(issue) ? issue.input : outerInput) ?? null
  const one = ({ type, ...rest }: Complaint): ReadonlyArray<Fault> => [{ type, loc, input, ...rest }]
  const within = (issues: ReadonlyArray<SchemaIssue.Issue>): ReadonlyArray<Fault> =>
    issues.slice(0, MAX_FAULTS).flatMap((inner) => faultsOf(inner, loc, input))
  switch (issue._tag) {
    case "Pointer":
      return faultsOf(
        issue.issue,
        [...loc, ...issue.path.map((key) => (Predicate.isNumber(key) ? key : String(key)))],
        input,
      )
    case "Encoding":
      return within([issue.issue])
    case "Composite":
      return within(issue.issues)
    case "AnyOf":
      return issue.issues.length > 0 ? within(issue.issues) : one(wrongType(issue.ast))
    case "InvalidType":
      return one(wrongType(issue.ast))
    case "MissingKey":
      return [{ type: "missing", loc, msg: "Field required", input: loc[0] === "body" ? input : null }]
    case "Filter":
      return one(failedCheck(issue))
    default:
      return one({ type: "value_error", msg: `Value error, ${SchemaIssue.defaultLeafHook(issue)}` })
  }
}

const PLACES = { Params: "path", Query: "query", Headers: "header", Payload: "body" } as const

export const layer: Layer.Layer<Validated> = HttpApiMiddleware.layerSchemaErrorTransform(Validated, ({ kind, cause }) =>
  // An answer that does not fit its own schema is this service's fault, not the caller's.
  kind === "Body" || kind === "ResponseHeaders"
    ? Effect.die(cause)
    : Effect.fail(new Invalid({ detail: faultsOf(cause.issue, [PLACES[kind]], null) })),
)
