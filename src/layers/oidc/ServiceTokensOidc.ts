import { Cache, DateTime, Duration, Effect, Exit, Layer } from "effect"
import { type ServiceToken, ServiceTokens, type TokenUnavailable } from "../../services/access/ServiceTokens.ts"
import { IdentityProvider } from "./IdentityProvider.ts"

const DEFAULT_LIFETIME_SECONDS = 300
const RENEWAL_MARGIN_SECONDS = 30
/** How long to wait after a failed renewal before asking the provider again. */
const RETRY_AFTER = Duration.seconds(1)

interface Lease {
  readonly token: ServiceToken
  readonly renewAfter: Duration.Duration
}

const make = Effect.gen(function* () {
  const provider = yield* IdentityProvider
  const newest = new Map<string | undefined, ServiceToken>()

  const issue = Effect.fnUntraced(function* (scope: string | undefined) {
    const requestedAt = yield* DateTime.now
    const grant = yield* provider.fetchToken(scope)
    const seconds = grant.expires_in ?? DEFAULT_LIFETIME_SECONDS
    const token = { value: grant.access_token, expiresAt: DateTime.add(requestedAt, { seconds }) }
    newest.set(scope, token)
    return { token, renewAfter: Duration.seconds(Math.max(seconds - RENEWAL_MARGIN_SECONDS, seconds / 2)) }
  })

  // Tokens are renewed early, so if the provider is down the old token can be used until it expires.
  const lease = (scope: string | undefined): Effect.Effect<Lease, TokenUnavailable> =>
    Effect.catch(
      issue(scope),
      Effect.fnUntraced(function* (error) {
        const token = newest.get(scope)
        if (token === undefined || (yield* DateTime.isPast(token.expiresAt))) return yield* error
        return { token, renewAfter: RETRY_AFTER }
      }),
    )

  const leases = yield* Cache.makeWith(lease, {
    capacity: 16,
    timeToLive: (exit) => (Exit.isSuccess(exit) ? exit.value.renewAfter : Duration.zero),
  })

  return ServiceTokens.of({
    get: (scope) => Effect.map(Cache.get(leases, scope), ({ token }) => token),
    discard: (scope, stale) => Effect.asVoid(Cache.invalidateWhen(leases, scope, ({ token }) => token === stale)),
  })
})

export const layer: Layer.Layer<ServiceTokens, never, IdentityProvider> = Layer.effect(ServiceTokens, make)
