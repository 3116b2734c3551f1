import { Effect, Layer, Predicate, type Schema, SchemaAST, SchemaIssue } from "effect"
import { HttpServerRequest } from "effect/http"
import { HttpApiError } from "effect/http-api"
import { shorten } from "../Strings.ts"
import { type Fault, Invalid } from "./Errors.ts"
import { checkLargeQuery } from "./LargeRequests.ts"
import { Validated } from "./Middleware.ts"

const MAX_FAULTS = 100
const MAX_FAULTS_BYTES = 16_000
const MAX_QUOTE_LENGTH = 1000
const MAX_KEY_LENGTH = 64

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

/** A value that is too long to quote becomes a string: its start, or that of its JSON. */
const quoted = (input: unknown): unknown => {
  const written = Predicate.isString(input) ? input : JSON.stringify(input)
  return written.length <= MAX_QUOTE_LENGTH ? input : shorten(written, MAX_QUOTE_LENGTH)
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
    case "UnexpectedKey": {
      // Schema's message would write out the whole value.
      const short = new SchemaIssue.UnexpectedKey(issue.ast, quoted(input), {
        reportInput: SchemaIssue.hasInput(issue),
      })
      return one({ type: "value_error", msg: `Value error, ${SchemaIssue.defaultLeafHook(short)}` })
    }
    default:
      return one({ type: "value_error", msg: `Value error, ${SchemaIssue.defaultLeafHook(issue)}` })
  }
}

const shortened = (fault: Fault): Fault => ({
  ...fault,
  loc: fault.loc.map((key) => (Predicate.isString(key) ? shorten(key, MAX_KEY_LENGTH) : key)),
  msg: shorten(fault.msg, MAX_QUOTE_LENGTH),
  input: quoted(fault.input),
})

const PLACES = { Params: "path", Query: "query", Headers: "header", Payload: "body" } as const

/** The 422 for a part of a request. It has the first fault, and as many more as fit. */
export const invalid = (part: keyof typeof PLACES, { issue }: Schema.SchemaError): Invalid => {
  const detail: Array<Fault> = []
  let bytes = 0
  for (const fault of faultsOf(issue, [PLACES[part]], null).slice(0, MAX_FAULTS)) {
    const short = shortened(fault)
    bytes += Buffer.byteLength(JSON.stringify(short)) + 1
    if (bytes > MAX_FAULTS_BYTES && detail.length > 0) break
    detail.push(short)
  }
  return new Invalid({ detail })
}

const refusalOf = ({ kind, cause }: HttpApiError.HttpApiSchemaError): Effect.Effect<never, Invalid> =>
  // An answer that does not fit its own schema is this service's fault, not the caller's.
  kind === "Body" || kind === "ResponseHeaders" ? Effect.die(cause) : Effect.fail(invalid(kind, cause))

export const layer: Layer.Layer<Validated> = Layer.succeed(Validated, (handler, route) =>
  HttpServerRequest.ParsedSearchParams.use((query) => checkLargeQuery(route, query, { reportInput: true })).pipe(
    Effect.mapError((error) => invalid("Query", error)),
    Effect.andThen(handler),
    Effect.catch((error): ReturnType<Validated["Service"]> =>
      HttpApiError.HttpApiSchemaError.is(error) ? refusalOf(error) : Effect.fail(error),
    ),
  ),
)
