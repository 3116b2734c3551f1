import { Effect } from "effect"
import type { Principal } from "../../../domain/Principal.ts"
import { Forbidden, type Unauthorized } from "../../../lib/http/Errors.ts"
import { signedIn } from "../../shared/http/Callers.ts"
import type { OptionalCaller } from "../../shared/http/Middleware.ts"
import { PolicyEngine } from "../../shared/PolicyEngine.ts"

/** The caller, if the policy lets them do this with the policy service itself. */
export const permitted = Effect.fnUntraced(function* (
  action: "reload" | "view_groups" | "edit_groups" | "ask_about_others",
): Effect.fn.Return<Principal, Unauthorized | Forbidden, OptionalCaller | PolicyEngine> {
  const caller = yield* signedIn
  const question = { resource: { type: "policy", id: "service" }, action: { name: action } }
  const { allow, reason } = yield* PolicyEngine.use((engine) => engine.decide("policy", caller, question))
  return allow ? caller : yield* new Forbidden({ detail: reason })
})
