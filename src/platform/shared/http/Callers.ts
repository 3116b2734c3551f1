import { Context, Effect, Layer, Option } from "effect"
import { HttpServerRequest } from "effect/http"
import { RateLimiter } from "effect/persistence"
import type { Principal } from "../../../domain/Principal.ts"
import { afterBearer, MISSING_TOKEN, type Refusal, refusalOf } from "../../../lib/http/BearerToken.ts"
import { Unauthorized } from "../../../lib/http/Errors.ts"
import { makeRateLimit, type RateLimit } from "../../../lib/http/RateLimit.ts"
import { TokenVerifier } from "../../../services/access/TokenVerifier.ts"
import { Identified, OptionalCaller } from "./Middleware.ts"

type Request = HttpServerRequest.HttpServerRequest

const PROBES_PER_SECOND = 100

export class Callers extends Context.Service<
  Callers,
  {
    readonly verify: (token: string) => Effect.Effect<Principal, Refusal>
    /** By the bearer token, if there is one. */
    readonly identify: (request: Request) => Effect.Effect<Principal | undefined, Refusal>
    readonly withinRate: RateLimit["within"]
    readonly withinProbeRate: RateLimit["within"]
  }
>()("celine-grid/platform/shared/http/Callers") {}

export const rateKeyOfCaller = ({ id }: Principal): string => `sub ${id}`

/** Callers without a token are counted by their address. */
export const rateKeyOf = (caller: Principal | undefined, request: Request): string =>
  caller === undefined ? `at ${Option.getOrElse(request.remoteAddress, () => "")}` : rateKeyOfCaller(caller)

export const signedIn: Effect.Effect<Principal, Unauthorized, OptionalCaller> = OptionalCaller.use((caller) =>
  caller === undefined ? Effect.fail(new Unauthorized({ detail: MISSING_TOKEN })) : Effect.succeed(caller),
)

const limitOf = (perSecond: number): Effect.Effect<RateLimit["within"], never, RateLimiter.RateLimiterStore> =>
  Effect.map(makeRateLimit(perSecond, 1), ({ within }) => within)

const make = Effect.fnUntraced(function* (ratePerSecond: number) {
  const verifier = yield* TokenVerifier
  const [withinRate, probeRate] = [yield* limitOf(ratePerSecond), yield* limitOf(PROBES_PER_SECOND)]
  const verify = (token: string): Effect.Effect<Principal, Refusal> =>
    Effect.mapError(verifier.verify(token), refusalOf)

  const identify = ({ headers: { authorization } }: Request): Effect.Effect<Principal | undefined, Refusal> => {
    if (authorization === undefined) return Effect.undefined
    const token = afterBearer(authorization)
    return token ? verify(token) : Effect.fail(new Unauthorized({ detail: "Invalid authorization header format" }))
  }

  return Context.make(Callers, {
    verify,
    identify,
    withinRate,
    withinProbeRate: (key, handler) => probeRate(`probe ${key}`, handler),
  }).pipe(
    Context.add(Identified, (handler) =>
      HttpServerRequest.HttpServerRequest.use((request) =>
        Effect.flatMap(identify(request), (caller) =>
          withinRate(rateKeyOf(caller, request), Effect.provideService(handler, OptionalCaller, caller)),
        ),
      ),
    ),
  )
})

export const layer = (ratePerSecond: number): Layer.Layer<Callers | Identified, never, TokenVerifier> =>
  Layer.provide(Layer.effectContext(make(ratePerSecond)), Layer.fresh(RateLimiter.layerStoreMemory))
