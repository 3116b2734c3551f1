import { Clock, DateTime, Effect, Layer, Redacted, Schema } from "effect"
import { decodeProtectedHeader, errors, type JWTPayload, jwtVerify, type JWTVerifyGetKey } from "jose"
import { Claims, principalOf } from "../../domain/Principal.ts"
import { TokenRejected, TokenVerifier } from "../../services/access/TokenVerifier.ts"
import type { IdentityConfig, IdentityProvider } from "./IdentityProvider.ts"
import { makeSigningKeys } from "./SigningKeys.ts"
import { makeVerifiedTokens } from "./VerifiedTokens.ts"

const ALGORITHMS = ["RS256", "ES256"]
const CLOCK_TOLERANCE_SECONDS = 30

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
  const verified = makeVerifiedTokens()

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
          // In an outage an unknown key may be a new one, but a known key that does not fit settles the matter.
          Effect.mapError((outage) => (mismatch.isKeyKnown ? mismatch : outage)),
          Effect.flatMap((latest) => verifyWith(token, (used = latest))),
        ),
      ),
      Effect.catchTag("KeyMismatch", (mismatch) => Effect.fail(rejectionFor(mismatch))),
    )
    if (!Schema.is(Claims)(payload))
      return yield* new TokenRejected({ message: "Authentication failed: no usable sub claim" })
    const principal = { ...principalOf(payload), token: Redacted.make(token) }
    verified.remember(token, used, principal)
    return principal
  })

  return TokenVerifier.of({
    verify: (token) =>
      Effect.suspend(() => {
        const now = clock.currentTimeMillisUnsafe()
        const keySet = keys.current(now)
        const principal = keySet && verified.recall(token, keySet, now)
        return principal === undefined ? check(token) : Effect.succeed(principal)
      }),
  })
})

export const layer = (
  config: Pick<IdentityConfig, "issuer" | "audiences">,
): Layer.Layer<TokenVerifier, never, IdentityProvider> => Layer.effect(TokenVerifier, make(config))
