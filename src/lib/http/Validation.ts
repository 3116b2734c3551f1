// Refuses a bad request as the Python service did: with 422 and FastAPI's list of faults.

import { Effect, Layer, Predicate, Schema, SchemaAST, SchemaIssue } from "effect"
import { HttpServerRequest } from "effect/http"
import { HttpApiError } from "effect/http-api"
import { faultsIn, type SchemaFault } from "../SchemaFaults.ts"
import { shorten } from "../Strings.ts"
import { BodyFault, type BodyRules, declaresTooLarge, guardJsonBody, MAX_DEPTH, type Route } from "./BodyGuard.ts"
import { BodyTooLarge, type Fault, Invalid, NotJson } from "./Errors.ts"
import { checkBounded, checkLengths, isLarge } from "./LargeInput.ts"
import { JsonBody, Validated } from "./Middleware.ts"

const MAX_FAULTS = 100
const MAX_FAULTS_BYTES = 16_000
const MAX_QUOTE_LENGTH = 1000
const MAX_KEY_LENGTH = 64

const QUOTING_INPUT: SchemaAST.ParseOptions = { reportInput: true }
const BODY_RULES: BodyRules = { maxBytes: 1024 * 1024, checksText: false, parseOptions: QUOTING_INPUT }

type Complaint = Pick<Fault, "type" | "msg" | "ctx">

const literalsOf = (ast: SchemaAST.AST): ReadonlyArray<string> =>
  SchemaAST.isUnion(ast) ? ast.types.flatMap(literalsOf) : SchemaAST.isLiteral(ast) ? [`'${ast.literal}'`] : []

/** A union is described by its first member: `string | null` expects a string. */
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

const complaintOf = ({ issue, input }: SchemaFault): Complaint => {
  switch (issue._tag) {
    case "AnyOf":
    case "InvalidType":
      return wrongType(issue.ast)
    case "MissingKey":
      return { type: "missing", msg: "Field required" }
    case "Filter":
      return failedCheck(issue)
    case "UnexpectedKey": {
      // Schema's message would write out the whole value.
      const short = new SchemaIssue.UnexpectedKey(issue.ast, quoted(input ?? null), {
        reportInput: SchemaIssue.hasInput(issue),
      })
      return { type: "value_error", msg: `Value error, ${SchemaIssue.defaultLeafHook(short)}` }
    }
    default:
      return { type: "value_error", msg: `Value error, ${SchemaIssue.defaultLeafHook(issue)}` }
  }
}

const worded = (fault: SchemaFault, place: string): Fault => {
  const { type, msg, ...more } = complaintOf(fault)
  const keys = fault.path.map((key) => (Predicate.isNumber(key) ? key : shorten(String(key), MAX_KEY_LENGTH)))
  const input = type === "missing" && place !== "body" ? null : quoted(fault.input ?? null)
  return { type, loc: [place, ...keys], msg: shorten(msg, MAX_QUOTE_LENGTH), input, ...more }
}

const PLACES = { Params: "path", Query: "query", Headers: "header", Payload: "body" } as const

/** The 422 for a part of a request. It has the first fault, and as many more as fit. */
export const invalid = (part: keyof typeof PLACES, { issue }: Schema.SchemaError): Invalid => {
  const detail: Array<Fault> = []
  let bytes = 0
  for (const fault of faultsIn(issue, MAX_FAULTS)) {
    const short = worded(fault, PLACES[part])
    bytes += Buffer.byteLength(JSON.stringify(short)) + 1
    if (bytes > MAX_FAULTS_BYTES && detail.length > 0) break
    detail.push(short)
  }
  return new Invalid({ detail })
}

const refusalOf = ({ kind, cause }: HttpApiError.HttpApiSchemaError): Effect.Effect<never, Invalid> =>
  // An answer that does not fit its own schema is this service's fault, not the caller's.
  kind === "Body" || kind === "ResponseHeaders" ? Effect.die(cause) : Effect.fail(invalid(kind, cause))

const checkLargeQuery = ({ endpoint }: Route, query: unknown): Effect.Effect<void, Invalid> => {
  const schema = endpoint.query
  if (schema === undefined || !isLarge(query)) return Effect.void
  // `toCodecArrayFromSingle` hides a list's length limit, so lengths are checked on the original schema.
  return checkLengths(schema, query, QUOTING_INPUT).pipe(
    Effect.flatMap(() => checkBounded(Schema.toCodecArrayFromSingle(schema), query, QUOTING_INPUT)),
    Effect.mapError((error) => invalid("Query", error)),
  )
}

const layerValidated = Layer.succeed(Validated, (handler, route) =>
  HttpServerRequest.ParsedSearchParams.use((query) => checkLargeQuery(route, query)).pipe(
    Effect.andThen(handler),
    Effect.catch((error): ReturnType<Validated["Service"]> =>
      HttpApiError.HttpApiSchemaError.is(error) ? refusalOf(error) : Effect.fail(error),
    ),
  ),
)

const brokenJson = (error: string): Invalid => {
  const position = Number(/position (\d+)/.exec(error)?.[1] ?? 0)
  return new Invalid({
    detail: [{ type: "json_invalid", loc: ["body", position], msg: "JSON decode error", input: {}, ctx: { error } }],
  })
}

const refusalOfBody = BodyFault.$match({
  TooLarge: () => new BodyTooLarge({ detail: "Request body is larger than 1 MiB" }),
  Empty: () => new Invalid({ detail: [{ type: "missing", loc: ["body"], msg: "Field required", input: null }] }),
  NotJson: ({ parserMessage }) => brokenJson(parserMessage),
  TooDeep: () => brokenJson(`nested more than ${MAX_DEPTH} levels deep`),
  BadText: () => brokenJson("not UTF-8 text"),
  WrongShape: ({ error }) => invalid("Payload", error),
})

const layerJsonBody = Layer.succeed(
  JsonBody,
  Effect.fnUntraced(function* (handler, route) {
    const request = yield* HttpServerRequest.HttpServerRequest
    const isJson = /^application\/json\s*(;|$)/i.test(request.headers["content-type"] ?? "application/json")
    if (!isJson && !declaresTooLarge(request, BODY_RULES))
      return yield* new NotJson({ detail: "Content-Type must be application/json" })
    yield* Effect.mapError(guardJsonBody(request, route, BODY_RULES), refusalOfBody)
    return yield* handler
  }),
)

export const layer: Layer.Layer<Validated | JsonBody> = Layer.merge(layerValidated, layerJsonBody)
