// Refusals that rules, notification settings and destinations share.
import { Effect } from "effect"
import type { AlertRule } from "../../../domain/alerts/AlertRule.ts"
import { Forbidden, Invalid } from "../../../lib/http/Errors.ts"
import type { AlertRepo } from "../../../services/alerts/AlertRepo.ts"
import type { StorageError } from "../../../services/StorageError.ts"
import { Caller } from "../../api/Middleware.ts"

// Whatever the policy says, someone who has left a DSO must not point its alerts somewhere else.
export const isForeign = (rule: AlertRule, networks: ReadonlyArray<string>): boolean =>
  rule.network_id !== "" && !networks.includes(rule.network_id)

/** Guards a change that applies to all of the caller's rules. */
export const refuseIfLeft = Effect.fnUntraced(function* (
  repo: AlertRepo["Service"],
): Effect.fn.Return<void, Forbidden | StorageError, Caller> {
  const { id, networks } = yield* Caller
  const foreign = (yield* repo.listRules(id)).find((rule) => rule.active && isForeign(rule, networks))
  if (foreign !== undefined)
    return yield* new Forbidden({ detail: `You have left ${foreign.network_id}: delete your rules there first` })
})

/** The 422 for one field of the body. It does not quote the value, which may be a secret. */
export const invalidField = (field: string, message: string): Invalid =>
  new Invalid({ detail: [{ type: "value_error", loc: ["body", field], msg: `Value error, ${message}`, input: null }] })
