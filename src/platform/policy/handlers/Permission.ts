import { Effect } from "effect"
import type { Principal } from "../../../domain/Principal.ts"
import { Forbidden, type Unauthorized } from "../../../lib/http/Errors.ts"
import { signedIn } from "../../shared/http/Callers.ts"
import type { OptionalCaller } from "../../shared/http/Middleware.ts"
import { Rules } from "../../shared/Rules.ts"

/** The caller, if the policy lets them do this with the policy service itself. */
export const permitted = Effect.fnUntraced(function* (
  action: "reload" | "view_groups" | "edit_groups" | "ask_about_others",
): Effect.fn.Return<Principal, Unauthorized | Forbidden, OptionalCaller | Rules> {
  const caller = yield* signedIn
  const question = { resource: { type: "policy", id: "service" }, action: { name: action } }
  const { allow, reason } = yield* Rules.use((rules) => rules.decide("policy", caller, question))
  return allow ? caller : yield* new Forbidden({ detail: reason })
})
