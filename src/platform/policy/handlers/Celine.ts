import { Effect } from "effect"
import { HttpServerRequest } from "effect/http"
import { HttpApiBuilder } from "effect/http-api"
import type { Rule } from "../../../layers/rego/Rules.ts"
import { signedIn } from "../../shared/http/Callers.ts"
import { BadRequest } from "../../shared/http/Errors.ts"
import { OptionalCaller } from "../../shared/http/Middleware.ts"
import { type Question, Rules } from "../../shared/Rules.ts"
import { Answers, replyOf } from "../Answers.ts"
import { PolicyApi } from "../api/Api.ts"
import type { Authorization } from "../api/CelineApi.ts"

const RESOURCE_TYPES = ["dataset", "pipeline", "dt", "topic", "userdata"] as const satisfies ReadonlyArray<Rule>

/** Undefined for a type of resource that there is no rule for. */
export const questionIn = ({
  resource,
  action,
  context,
}: typeof Authorization.Type): (Question & { readonly rule: Rule }) | undefined => {
  const rule = RESOURCE_TYPES.find((type) => type === resource.type)
  return (
    rule && {
      rule,
      resource: { ...resource, attributes: resource.attributes ?? {} },
      action: { name: action.name, context: action.context ?? {} },
      more: { environment: context ?? {} },
    }
  )
}

const answer = Effect.fnUntraced(function* (rule: Rule, question: Question, { takesAnonymous = false } = {}) {
  const request = yield* HttpServerRequest.HttpServerRequest
  const caller = yield* OptionalCaller
  const answers = yield* Answers
  const decided = yield* Rules.use((rules) => rules.decide(rule, caller, question))
  // Signing in may help someone who is refused without a token.
  if (!decided.allow && !takesAnonymous) yield* signedIn
  const verdict = rule === "dataset_filters" ? { filters: [], ...decided } : decided
  return replyOf(answers.remember(caller, request.url, yield* Effect.orDie(request.text), verdict), request)
})

const aboutDataset = (id: string, access_level: string, name: string): Question => ({
  resource: { type: "dataset", id, attributes: { access_level } },
  action: { name },
})

export const layer = HttpApiBuilder.group(PolicyApi, "celine", (handlers) =>
  handlers.handleAll({
    authorize: ({ payload }) => {
      const asked = questionIn(payload)
      return asked
        ? answer(asked.rule, asked)
        : new BadRequest({ detail: `Unknown resource type: ${payload.resource.type}` })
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
