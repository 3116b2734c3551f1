import { Effect, Layer } from "effect"
import { HttpServerRequest } from "effect/http"
import { RateLimiter } from "effect/persistence"
import type { Principal } from "../../domain/Principal.ts"
import { type SigningKeysUnavailable, type TokenRejected, TokenVerifier } from "../../services/access/TokenVerifier.ts"
import { HttpSettings } from "../../services/Settings.ts"
import { Unauthorized, Unavailable } from "../api/Errors.ts"
import { Authenticated, Caller } from "../api/Middleware.ts"
import { makeRateLimit } from "./RateLimit.ts"

export const MISSING_TOKEN = "Missing authentication token"

const BEARER = /^bearer(?:\s+|$)/i

export const afterBearer = (header: string | undefined): string | undefined => {
  const prefix = header === undefined ? null : BEARER.exec(header)
  return prefix === null ? undefined : header?.slice(prefix[0].length)
}

/** The sign-in proxy's header comes first, and if it holds a bad token the other is not tried. */
export const tokenOf = ({ headers }: HttpServerRequest.HttpServerRequest, tokenHeader: string): string | undefined =>
  (afterBearer(headers[tokenHeader]) ?? headers[tokenHeader]) || afterBearer(headers.authorization) || undefined

export type Refusal = Unauthorized | Unavailable

// A 401 would send the browser to sign in, at the very provider that is away.
export const refusalOf = (error: TokenRejected | SigningKeysUnavailable): Refusal =>
  error._tag === "SigningKeysUnavailable"
    ? new Unavailable({ detail: "Identity provider unavailable" })
    : new Unauthorized({ detail: error.message })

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

/** A map that opens asks for everything at once. */
const BURST_SECONDS = 2

const makeUserLimit = Effect.flatMap(HttpSettings, ({ ratePerSecond }) => makeRateLimit(ratePerSecond, BURST_SECONDS))

// Every cached read passes here, so this is written without a generator.
const make = Effect.zipWith(makeAuthenticator, makeUserLimit, (authenticate, withinRate) =>
  Authenticated.of((handler) =>
    HttpServerRequest.HttpServerRequest.use((request) =>
      Effect.flatMap(authenticate(request), (principal) =>
        withinRate(principal.id, Effect.provideService(handler, Caller, principal)),
      ),
    ),
  ),
)

export const layer: Layer.Layer<Authenticated, never, HttpSettings | TokenVerifier> = Layer.effect(
  Authenticated,
  make,
).pipe(Layer.provide(Layer.fresh(RateLimiter.layerStoreMemory)))
