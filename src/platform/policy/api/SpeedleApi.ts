import { Schema } from "effect"
import { HttpApi, HttpApiEndpoint, HttpApiGroup, OpenApi } from "effect/http-api"
import { Forbidden, NotFound } from "../../../lib/http/Errors.ts"
import { Body, Identified, Validated } from "../../shared/http/Middleware.ts"
import { listOf, Name } from "../grants/Grant.ts"
import { Alias } from "../grants/Names.ts"
import { PolicyFailed } from "./Errors.ts"

const optional = Schema.optionalKey

const headerValue = (most: number): Schema.String =>
  Schema.String.check(
    Schema.makeFilter((given: string) => given.length <= most && /^[ -~]+$/.test(given), {
      message: `must be from 1 to ${most} printable ASCII characters`,
    }),
  )

const Subject = Schema.Struct({
  principals: optional(listOf(Alias, 0, 500)),
  token: optional(headerValue(16_384)),
  tokenType: optional(headerValue(255)),
}).check(
  Schema.makeFilter(
    ({ principals, token, tokenType }) =>
      token === undefined ? principals !== undefined : tokenType !== undefined && !principals?.length,
    { message: "must have either principals, or token and tokenType" },
  ),
)

export const Inquiry = Schema.Struct({
  /** Without one, the question is about the caller. */
  subject: optional(Subject),
  serviceName: Name,
  /** Optional, because Speedle uses the same request body for all three endpoints. */
  action: optional(Schema.String),
  resource: optional(Schema.String),
  attributes: optional(
    listOf(Schema.Struct({ name: Name, type: optional(Schema.String), value: Schema.Json }), 0, 100),
  ),
})
export type Inquiry = typeof Inquiry.Type

export const REASON = { granted: 0, denied: 1, noService: 2, none: 3, failed: 4 } as const

const error = [Forbidden, NotFound, PolicyFailed] as const

export class SpeedleApi extends HttpApiGroup.make("speedle")
  .add(
    HttpApiEndpoint.post("isAllowed", "/is-allowed", {
      payload: Schema.Struct({ ...Inquiry.fields, action: Name, resource: Name }),
      success: Schema.Struct({
        allowed: Schema.Boolean,
        reason: Schema.Int.annotate({ description: "0 granted, 1 denied, 2 no such service, 3 no grant, 4 failed" }),
        errorMessage: optional(Schema.String),
        effect: optional(Schema.Literal("deny").annotate({ description: "What failed was a denial's condition" })),
      }),
      error: Forbidden,
    }).annotate(OpenApi.Summary, "One decision, and its reason"),
    HttpApiEndpoint.post("roles", "/all-granted-roles", {
      payload: Inquiry,
      success: Schema.Array(Schema.String),
      error,
    }).annotate(OpenApi.Summary, "A subject's roles"),
    HttpApiEndpoint.post("permissions", "/all-granted-permissions", {
      payload: Inquiry,
      success: Schema.Array(Schema.Struct({ resource: Schema.String, actions: Schema.Array(Schema.String) })),
      error,
    }).annotate(OpenApi.Summary, "What a subject may do, by resource"),
  )
  .prefix("/authz-check/v1")
  .middleware(Validated)
  .middleware(Body)
  .middleware(Identified)
  // Reject unknown fields, or a request with a misspelt `subject` would be answered for the caller instead.
  .annotate(HttpApi.PayloadParseOptions, { errors: "all", onExcessProperty: "error" })
  .annotate(OpenApi.Description, "Speedle's decisions, from the grants of any service") {}
