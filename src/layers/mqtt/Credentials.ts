import { DateTime, Duration, Effect, Redacted } from "effect"
import { ServiceTokens, type TokenUnavailable } from "../../services/access/ServiceTokens.ts"

export interface MqttAuth {
  readonly method: "token-username" | "token-password" | "static" | "none"
  readonly scope: string | undefined
  readonly username: string | undefined
  readonly password: Redacted.Redacted | undefined
  readonly renewalMargin: Duration.Duration
}

export interface Credentials {
  readonly username: Redacted.Redacted | undefined
  readonly password: Redacted.Redacted | undefined
  /** When to reconnect with new credentials. A broker silently stops delivering once the token expires. */
  readonly renewAfter: Duration.Duration
}

/** The credentials for one connection. Each connection gets its own token. */
export const credentialsFor = Effect.fnUntraced(function* (
  auth: MqttAuth,
): Effect.fn.Return<Credentials, TokenUnavailable, ServiceTokens> {
  if (auth.method === "none") return { username: undefined, password: undefined, renewAfter: Duration.infinity }
  const username = auth.username === undefined ? undefined : Redacted.make(auth.username)
  if (auth.method === "static") return { username, password: auth.password, renewAfter: Duration.infinity }

  const tokens = yield* ServiceTokens
  const take = (scope: string | undefined): ReturnType<typeof tokens.get> =>
    Effect.tap(tokens.get(scope), (token) => tokens.discard(scope, token))
  // Newer realms want the scope `mqtt` for the broker's audience. Older ones have no such scope.
  const token = yield* take(auth.scope ?? "mqtt").pipe(
    Effect.catchIf(
      (error) => auth.scope === undefined && error.code === "invalid_scope",
      () => take(undefined),
    ),
  )
  const lifetime = DateTime.toEpochMillis(token.expiresAt) - DateTime.toEpochMillis(yield* DateTime.now)
  const latest = Math.min(lifetime - Duration.toMillis(auth.renewalMargin), 0.8 * lifetime)
  const renewAfter = Duration.millis(Math.max(latest, lifetime / 2, 1000))
  return auth.method === "token-username"
    ? { username: token.value, password: Redacted.make("jwt"), renewAfter }
    : { username: username ?? Redacted.make("jwt"), password: token.value, renewAfter }
})
