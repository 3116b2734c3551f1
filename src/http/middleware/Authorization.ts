import { Context, Effect, Layer, Schema } from "effect"
import { HttpRouter } from "effect/http"
import { AlertRepo } from "../../services/AlertRepo.ts"
import { type AccessRequest, Policy } from "../../services/Policy.ts"
import { Forbidden, type Unavailable } from "../api/Errors.ts"
import { Uuid } from "../api/Fields.ts"
import { Caller, MayReadAlerts, MayReadNetwork, MayWriteAlerts } from "../api/Middleware.ts"
import { databaseAway } from "../Replies.ts"

const make = Effect.gen(function* () {
  const policy = yield* Policy
  const repo = yield* AlertRepo

  const permit = Effect.fnUntraced(function* (request: Omit<AccessRequest, "principal">) {
    const { allow, reason } = yield* policy.decide({ ...request, principal: yield* Caller })
    if (!allow) return yield* new Forbidden({ detail: reason })
  })

  // The policy is told a rule's network, so that someone who has left a DSO cannot redirect its alerts.
  const networkOfRule = Effect.fnUntraced(function* (
    ruleId: string | undefined,
  ): Effect.fn.Return<string | undefined, Unavailable, Caller> {
    if (!Schema.is(Uuid)(ruleId)) return undefined
    return yield* repo.getRule((yield* Caller).id, ruleId).pipe(
      Effect.map((rule) => rule.network_id || undefined),
      Effect.catchTags({ RuleNotFound: () => Effect.undefined, StorageError: databaseAway }),
    )
  })

  return Context.make(
    MayReadNetwork,
    Effect.fnUntraced(function* (handler) {
      yield* permit({ action: "read", networkId: (yield* HttpRouter.params).network_id })
      return yield* handler
    }),
  ).pipe(
    Context.add(MayReadAlerts, (handler) => Effect.andThen(permit({ action: "alerts.read" }), handler)),
    Context.add(
      MayWriteAlerts,
      Effect.fnUntraced(function* (handler, { endpoint }) {
        const networkId = yield* networkOfRule((yield* HttpRouter.params).rule_id)
        yield* permit({
          action: "alerts.write",
          networkId,
          operation: endpoint.method === "DELETE" ? "delete" : undefined,
        })
        return yield* handler
      }),
    ),
  )
})

export const layer: Layer.Layer<MayReadNetwork | MayReadAlerts | MayWriteAlerts, never, Policy | AlertRepo> =
  Layer.effectContext(make)
