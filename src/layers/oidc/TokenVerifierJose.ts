import { Clock, DateTime, Effect, Layer, Redacted, Schema } from "effect"
import { decodeProtectedHeader, errors, type JWTPayload, jwtVerify, type JWTVerifyGetKey } from "jose"
import { Claims, type Principal, principalOf } from "../../domain/Principal.ts"
import { makeBoundedCache } from "../../lib/BoundedCache.ts"
import { TokenRejected, TokenVerifier } from "../../services/access/TokenVerifier.ts"
import type { IdentityConfig, IdentityProvider } from "./IdentityProvider.ts"
import { makeSigningKeys } from "./SigningKeys.ts"

const ALGORITHMS = ["RS256", "ES256"]
const CLOCK_TOLERANCE_SECONDS = 30

/** About 10,000 ordinary tokens. */
const MAX_VERIFIED_BYTES = 32 * 1024 * 1024
const BYTES_PER_PRINCIPAL = 1024

interface Verified {
  readonly principal: Principal
  readonly keySet: JWTVerifyGetKey
  readonly expiresAt: number
}

/** A rejection that a newer key set might overturn. */
class KeyMismatch extends Schema.TaggedError<KeyMismatch>()("KeyMismatch", { isKeyKnown: Schema.Boolean }) {}

const invalid = (why: string): TokenRejected => new TokenRejected({ message: `Invalid token: ${why}` })

// jose's errors carry the token's claims, so only their meaning is passed on.
const classify = (error: unknown): TokenRejected | KeyMismatch => {
  if (error instanceof errors.JWTExpired) return new TokenRejected({ message: "Token has expired" })
  if (error instanceof errors.JWKSNoMatchingKey) return new KeyMismatch({ isKeyKnown: false })
  if (error instanceof errors.JWSSignatureVerificationFailed) return new KeyMismatch({ isKeyKnown: true })
  return invalid(error instanceof errors.JWTClaimValidationFailed ? error.message : "it cannot be verified")
}

const rejectionFor = ({ isKeyKnown }: KeyMismatch): TokenRejected =>
  isKeyKnown
    ? invalid("signature verification failed")
    : new TokenRejected({ message: "Authentication failed: unknown signing key" })

const make = Effect.fnUntraced(function* (config: Pick<IdentityConfig, "issuer" | "audiences">) {
  const keys = yield* makeSigningKeys
  const clock = yield* Clock.Clock
  const verified = makeBoundedCache<Verified>({ maxBytes: MAX_VERIFIED_BYTES, bytesOf: () => BYTES_PER_PRINCIPAL })

  /** Spares a signature check for each request, until the token expires or the keys are due to be fetched again. */
  const recall = (token: string): Principal | undefined => {
    const now = clock.currentTimeMillisUnsafe()
    const known = verified.get(token)
    return known !== undefined && known.keySet === keys.current(now) && now < known.expiresAt
      ? known.principal
      : undefined
  }

  const verifyWith = (token: string, keySet: JWTVerifyGetKey): Effect.Effect<JWTPayload, TokenRejected | KeyMismatch> =>
    Effect.flatMap(DateTime.nowAsDate, (currentDate) =>
      Effect.tryPromise({
        try: async () => {
          const { payload } = await jwtVerify(token, keySet, {
            issuer: config.issuer,
            audience: [...config.audiences],
            algorithms: ALGORITHMS,
            requiredClaims: ["exp"],
            clockTolerance: CLOCK_TOLERANCE_SECONDS,
            currentDate,
          })
          return payload
        },
        catch: classify,
      }),
    )

  const check = Effect.fnUntraced(function* (token: string) {
    const { alg } = yield* Effect.try({ try: () => decodeProtectedHeader(token), catch: () => invalid("not a JWT") })
    if (!ALGORITHMS.includes(alg ?? "")) return yield* invalid("the algorithm must be RS256 or ES256")

    let used = yield* keys.known
    const payload = yield* verifyWith(token, used).pipe(
      Effect.catchTag("KeyMismatch", (mismatch) =>
        keys.latest.pipe(
          // If the provider is down, an unknown key may be a new one, so report the outage. A bad signature stays a
          // rejection.
          Effect.mapError((outage) => (mismatch.isKeyKnown ? mismatch : outage)),
          Effect.flatMap((latest) => verifyWith(token, (used = latest))),
        ),
      ),
      Effect.catchTag("KeyMismatch", (mismatch) => Effect.fail(rejectionFor(mismatch))),
    )
    if (!Schema.is(Claims)(payload))
      return yield* new TokenRejected({ message: "Authentication failed: no usable sub claim" })
    const principal = { ...principalOf(payload), token: Redacted.make(token) }
    const expiresAt = principal.expiresAt === undefined ? 0 : DateTime.toEpochMillis(principal.expiresAt)
    verified.set(token, { principal, keySet: used, expiresAt })
    return principal
  })

  return TokenVerifier.of({
    verify: (token) =>
      Effect.suspend(() => {
        const principal = recall(token)
        return principal === undefined ? check(token) : Effect.succeed(principal)
      }),
    stillAccepts: (principal) => principal.token !== undefined && recall(Redacted.value(principal.token)) === principal,
  })
})

export const layer = (
  config: Pick<IdentityConfig, "issuer" | "audiences">,
): Layer.Layer<TokenVerifier, never, IdentityProvider> => Layer.effect(TokenVerifier, make(config))
