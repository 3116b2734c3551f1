import { Effect, Layer } from "effect"
import { HttpRouter, HttpServerRequest } from "effect/http"
import type { Principal } from "../../../domain/Principal.ts"
import { MISSING_TOKEN } from "../../../lib/http/BearerToken.ts"
import { Forbidden, Unauthorized } from "../../../lib/http/Errors.ts"
import { Callers, rateKeyOfCaller } from "../../shared/http/Callers.ts"
import { PolicyEngine } from "../../shared/PolicyEngine.ts"
import { Authenticated, Caller } from "./Caller.ts"

/** The identity given to a request without a token. Only the `local` command sets one. */
export type Guest = (request: HttpServerRequest.HttpServerRequest) => Principal | undefined

export const layer = (guest: Guest | undefined): Layer.Layer<Authenticated, never, Callers> =>
  Layer.effect(
    Authenticated,
    Effect.map(Callers, ({ identify, withinRate }) =>
      Effect.fnUntraced(function* (handler) {
        const request = yield* HttpServerRequest.HttpServerRequest
        const caller = (yield* identify(request)) ?? guest?.(request)
        if (caller === undefined) return yield* new Unauthorized({ detail: MISSING_TOKEN })
        const answered = Effect.provideService(handler, Caller, caller)
        // No rate limit here: the grid service uses one token for all its users' reads, and for evaluating alerts.
        const isGridRead = caller.type === "service" && "network_id" in (yield* HttpRouter.params)
        return yield* isGridRead ? answered : withinRate(rateKeyOfCaller(caller), answered)
      }),
    ),
  )

/** The caller, if the policy lets them do that with the app, simulation or fetcher of this key. */
export const permitted = Effect.fnUntraced(function* (
  action: "read" | "run" | "simulate",
  key: string,
): Effect.fn.Return<Principal, Forbidden, Caller | PolicyEngine> {
  const caller = yield* Caller
  const { allow, reason } = yield* PolicyEngine.use((engine) =>
    engine.decide("dt", caller, { resource: { type: "dt", id: key }, action: { name: action } }),
  )
  return allow ? caller : yield* new Forbidden({ detail: reason })
})
