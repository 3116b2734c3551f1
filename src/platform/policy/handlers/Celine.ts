import { Effect } from "effect"
import { HttpServerRequest, HttpServerResponse } from "effect/http"
import { HttpApiBuilder } from "effect/http-api"
import type { Rule } from "../../../layers/rego/EntryPoints.ts"
import { correlationOf } from "../../../lib/http/Correlation.ts"
import { signedIn } from "../../shared/http/Callers.ts"
import { BadRequest } from "../../shared/http/Errors.ts"
import { OptionalCaller } from "../../shared/http/Middleware.ts"
import { type Question, PolicyEngine, type Verdict } from "../../shared/PolicyEngine.ts"
import { PolicyApi } from "../api/Api.ts"

const RESOURCE_TYPES = ["dataset", "pipeline", "dt", "topic", "userdata"] as const satisfies ReadonlyArray<Rule>

/** As in CELINE, the body of a 500 also says `allowed: false`, for callers that ignore the status. */
const replyOf = (
  { allow, reason, filters, hasFailed }: Verdict,
  request_id: string,
): HttpServerResponse.HttpServerResponse =>
  HttpServerResponse.jsonUnsafe(
    { detail: hasFailed && `Policy evaluation failed: ${reason}`, allowed: allow, filters, reason, request_id },
    { status: hasFailed ? 500 : 200, headers: { "x-request-id": request_id } },
  )

const answer = Effect.fnUntraced(function* (rule: Rule, question: Question, { takesAnonymous = false } = {}) {
  const verdict = yield* (yield* PolicyEngine).decide(rule, yield* OptionalCaller, question)
  // A denied caller without a token gets a 401, since signing in may help.
  if (!verdict.allow && !takesAnonymous) yield* signedIn
  const { request_id } = correlationOf(yield* HttpServerRequest.HttpServerRequest)
  return replyOf(rule === "dataset_filters" ? { filters: [], ...verdict } : verdict, request_id)
})

const aboutDataset = (id: string, access_level: string, name: string): Question => ({
  resource: { type: "dataset", id, attributes: { access_level } },
  action: { name },
})

export const layer = HttpApiBuilder.group(PolicyApi, "celine", (handlers) =>
  handlers.handleAll({
    authorize: ({ payload: { resource, action, context } }) => {
      const rule = RESOURCE_TYPES.find((type) => type === resource.type)
      if (rule === undefined) return new BadRequest({ detail: `Unknown resource type: ${resource.type}` })
      return answer(rule, {
        resource: { ...resource, attributes: resource.attributes ?? {} },
        action: { name: action.name, context: action.context ?? {} },
        more: { environment: context ?? {} },
      })
    },
    datasetAccess: ({ payload: { dataset_id, access_level, action } }) =>
      answer("dataset", aboutDataset(dataset_id, access_level, action), { takesAnonymous: true }),
    datasetFilters: ({ payload: { dataset_id, access_level } }) =>
      answer("dataset_filters", aboutDataset(dataset_id, access_level, "read"), { takesAnonymous: true }),
    pipelineTransition: ({ payload: { pipeline_id, ...context } }) =>
      answer("pipeline", { resource: { type: "pipeline", id: pipeline_id }, action: { name: "transition", context } }),
    dtAccess: ({ payload: { dt_id, action } }) =>
      answer("dt", { resource: { type: "dt", id: dt_id }, action: { name: action } }),
    dtEvent: ({ payload: { dt_id, ...context } }) =>
      answer("dt", { resource: { type: "dt", id: dt_id }, action: { name: "emit_event", context } }),
    userdataAccess: ({ payload: { resource_id, action, ...attributes } }) =>
      answer("userdata", { resource: { type: "userdata", id: resource_id, attributes }, action: { name: action } }),
  }),
)
