import { Context, Effect, Layer } from "effect"
import { HttpServerRequest } from "effect/http"
import { RateLimiter } from "effect/persistence"
import type { Principal } from "../../domain/Principal.ts"
import { MISSING_TOKEN, type Refusal, refusalOf, tokenOf } from "../../lib/http/BearerToken.ts"
import { Unauthorized } from "../../lib/http/Errors.ts"
import { makeRateLimit, type RateLimit } from "../../lib/http/RateLimit.ts"
import { TokenVerifier } from "../../services/access/TokenVerifier.ts"
import { HttpSettings } from "../../services/Settings.ts"
import { Authenticated, Caller } from "../api/Middleware.ts"

export const makeAuthenticator: Effect.Effect<
  (request: HttpServerRequest.HttpServerRequest) => Effect.Effect<Principal, Refusal>,
  never,
  HttpSettings | TokenVerifier
> = Effect.gen(function* () {
  const { tokenHeader } = yield* HttpSettings
  const verifier = yield* TokenVerifier
  return (request) => {
    const token = tokenOf(request, tokenHeader)
    return token === undefined
      ? Effect.fail(new Unauthorized({ detail: MISSING_TOKEN }))
      : Effect.mapError(verifier.verify(token), refusalOf)
  }
})

/** Allows a burst, because the map sends all its requests at once when it opens. */
const BURST_SECONDS = 2

/** Each user's allowance of requests, by their id. */
export class UserRateLimit extends Context.Service<UserRateLimit, RateLimit>()(
  "celine-grid/http/middleware/UserRateLimit",
) {}

export const layerUserRateLimit: Layer.Layer<UserRateLimit, never, HttpSettings> = Layer.effect(
  UserRateLimit,
  Effect.flatMap(HttpSettings, ({ ratePerSecond }) => makeRateLimit(ratePerSecond, BURST_SECONDS)),
).pipe(Layer.provide(Layer.fresh(RateLimiter.layerStoreMemory)))

const make = Effect.gen(function* () {
  const authenticate = yield* makeAuthenticator
  const rateLimit = yield* UserRateLimit
  return Authenticated.of(
    Effect.fnUntraced(function* (handler) {
      const principal = yield* authenticate(yield* HttpServerRequest.HttpServerRequest)
      return yield* rateLimit.within(principal.id, Effect.provideService(handler, Caller, principal))
    }),
  )
})

export const layer: Layer.Layer<Authenticated, never, HttpSettings | TokenVerifier | UserRateLimit> = Layer.effect(
  Authenticated,
  make,
)
