import { Effect, type FileSystem, Layer, Predicate } from "effect"
import type { ChildProcessSpawner } from "effect/process"
import { type Principal, principalOf } from "../../domain/Principal.ts"
import { type AccessRequest, type Decision, Policy } from "../../services/access/Policy.ts"
import { ALLOW, REASON } from "./Compiler.ts"
import type { Engine } from "./Engine.ts"
import { loadPolicy, type PolicyLocation } from "./Loading.ts"
import type { PolicyUnusable } from "./Sources.ts"

export interface PolicyConfig extends PolicyLocation {
  readonly alertsRequireScope: boolean
  /** For development only: a policy that is missing or failing allows everything. */
  readonly permissiveFallback: boolean
}

const DENIED = "access denied"
const MAX_DECISIONS_PER_TOKEN = 32
const MAX_KEY_LENGTH = 300

/** The Python service's input, so that its policies still work, plus `network_ids`, `operation` and `environment`. */
const inputOf = ({ principal, action, networkId, operation }: AccessRequest, config: PolicyConfig): object => ({
  subject: {
    id: principal.id,
    type: principal.type,
    groups: principal.groups,
    scopes: principal.scopes,
    claims: { network_id: principal.networks[0] ?? null, network_ids: principal.networks },
  },
  resource: { type: "userdata", id: "grid", attributes: { network_id: networkId ?? null, operation } },
  action: { name: action },
  environment: { alerts_require_scope: config.alertsRequireScope },
})

const fallBack = (error: PolicyUnusable, config: PolicyConfig): Effect.Effect<Decision> =>
  config.permissiveFallback
    ? Effect.as(Effect.logWarning("Allowed without a policy, because CELINE_ENV is dev", error.message), {
        allow: true,
        reason: "no policy",
      })
    : Effect.as(Effect.logError("Denied, because the policy failed", error.message), { allow: false, reason: DENIED })

const PROBE: AccessRequest = { principal: principalOf({ sub: "readiness" }), action: "alerts.read" }

const make = Effect.fnUntraced(function* (config: PolicyConfig) {
  const { evaluate, isTimeless } = yield* loadPolicy(config).pipe(
    Effect.catchIf(
      () => config.permissiveFallback,
      (error) =>
        Effect.as<Engine>({ evaluate: () => Effect.fail(error), isTimeless: false })(
          Effect.logWarning("Every request will be allowed, because CELINE_ENV is dev", error.message),
        ),
    ),
  )

  const decide = Effect.fnUntraced(function* (request: AccessRequest): Effect.fn.Return<Decision, PolicyUnusable> {
    const input = inputOf(request, config)
    if ((yield* evaluate(ALLOW, input)) === true) return { allow: true, reason: "allowed" }
    // Reasons that conflict spoil the explanation, not the decision.
    const reason = yield* Effect.orElseSucceed(evaluate(REASON, input), () => undefined)
    return { allow: false, reason: Predicate.isString(reason) ? reason : DENIED }
  })

  // They belong to this engine, so another policy starts with none, and to a principal, so they go with its token.
  const decisions = new WeakMap<Principal, Map<string, Decision>>()

  const decideOnce = (request: AccessRequest): Effect.Effect<Decision> => {
    const key = `${request.action}/${request.operation}/${request.networkId === undefined ? "" : `=${request.networkId}`}`
    const known = decisions.get(request.principal)?.get(key)
    if (known !== undefined) return Effect.succeed(known)
    return Effect.matchEffect(decide(request), {
      onFailure: (error) => fallBack(error, config),
      onSuccess: (decision) => {
        const own = decisions.get(request.principal) ?? new Map<string, Decision>()
        if (isTimeless && own.size < MAX_DECISIONS_PER_TOKEN && key.length < MAX_KEY_LENGTH)
          decisions.set(request.principal, own.set(key, decision))
        return Effect.succeed(decision)
      },
    })
  }

  const decideInSpan = (request: AccessRequest): Effect.Effect<Decision> =>
    Effect.useSpan("Policy.decide", { attributes: { "policy.action": request.action } }, (span) =>
      Effect.map(decideOnce(request), (decision) => {
        span.attribute("policy.allow", decision.allow)
        span.attribute("policy.reason", decision.reason)
        return decision
      }),
    )

  return Policy.of({
    // A span costs more than a remembered decision, so there is none where it would not be exported.
    decide: (request) =>
      Effect.withFiber((fiber) => (fiber.cache.span?.sampled ? decideInSpan(request) : decideOnce(request))),
    isUp: config.permissiveFallback ? Effect.succeed(true) : Effect.isSuccess(decide(PROBE)),
  })
})

export const layer = (
  config: PolicyConfig,
): Layer.Layer<Policy, PolicyUnusable, FileSystem.FileSystem | ChildProcessSpawner.ChildProcessSpawner> =>
  Layer.effect(Policy, make(config))
