import { Clock, Duration, Effect, Fiber, type Scope, Semaphore } from "effect"
import { createLocalJWKSet, type JWTVerifyGetKey } from "jose"
import type { SigningKeysUnavailable } from "../../services/access/TokenVerifier.ts"
import { IdentityProvider } from "./IdentityProvider.ts"

/** The least time between fetches, so that made-up key ids cannot flood the provider. */
const COOLDOWN = Duration.toMillis("30 seconds")
/** Shorter, because every request is refused while no key is known. */
const COOLDOWN_WITHOUT_KEYS = Duration.toMillis("5 seconds")
/** After this, keys are fetched again in the background, which is how a withdrawn one stops working. */
const MAX_AGE = Duration.toMillis("10 minutes")

export interface SigningKeys {
  /** The keys last seen, however long ago. Only the first call waits for the provider. */
  readonly known: Effect.Effect<JWTVerifyGetKey, SigningKeysUnavailable>
  /** The known keys, synchronously. Undefined if there are none, or they are due to be fetched again. */
  readonly current: (now: number) => JWTVerifyGetKey | undefined
  /** The outcome of a fetch no older than the cooldown. Callers at the same time share one. */
  readonly latest: Effect.Effect<JWTVerifyGetKey, SigningKeysUnavailable>
}

// Replaces jose's remote key set, which loses its keys in an outage and has no cooldown after a failed fetch.
export const makeSigningKeys: Effect.Effect<SigningKeys, never, IdentityProvider | Scope.Scope> = Effect.gen(
  function* () {
    const provider = yield* IdentityProvider
    const scope = yield* Effect.scope
    const oneAtATime = yield* Semaphore.make(1)
    let known: { readonly keys: JWTVerifyGetKey; readonly at: number } | undefined
    let attempt:
      | { readonly fiber: Fiber.Fiber<JWTVerifyGetKey, SigningKeysUnavailable>; readonly at: number }
      | undefined

    const fetchKeys = Effect.gen(function* () {
      const { keys } = yield* provider.fetchKeys
      known = { keys: createLocalJWKSet({ keys: [...keys] }), at: yield* Clock.currentTimeMillis }
      return known.keys
    }).pipe(Effect.tapError((error) => Effect.logWarning("Cannot fetch the signing keys", error.message)))

    // The fetch runs in the layer's scope, so a caller who hangs up does not cancel it for the others.
    const startFetch = Effect.gen(function* () {
      const now = yield* Clock.currentTimeMillis
      const cooldown = known === undefined ? COOLDOWN_WITHOUT_KEYS : COOLDOWN
      if (attempt === undefined || (attempt.fiber.pollUnsafe() !== undefined && now - attempt.at >= cooldown)) {
        attempt = { fiber: yield* Effect.forkIn(fetchKeys, scope), at: now }
      }
      return attempt.fiber
    }).pipe(Semaphore.withPermit(oneAtATime), Effect.uninterruptible)

    const latest = Effect.flatMap(startFetch, Fiber.join)

    return {
      latest,
      current: (now) => (known !== undefined && now - known.at < MAX_AGE ? known.keys : undefined),
      known: Effect.flatMap(Clock.currentTimeMillis, (now) => {
        if (known === undefined) return latest
        return now - known.at < MAX_AGE ? Effect.succeed(known.keys) : Effect.as(startFetch, known.keys)
      }),
    }
  },
)
