import { Context, DateTime, Duration, Effect, type FileSystem, Layer, Redacted, Schema, type Scope } from "effect"
import { InvalidConfiguration } from "../../../lib/config/Environment.ts"
import { loadFunction, type UserFunction } from "../../../lib/config/UserModule.ts"
import { explain } from "../../../lib/Explain.ts"
import * as HttpTransport from "../../../lib/transport/HttpTransport.ts"
import { ServiceTokens, TokenUnavailable } from "../../../services/access/ServiceTokens.ts"
import * as IdentityProvider from "../../oidc/IdentityProvider.ts"
import * as ServiceTokensOidc from "../../oidc/ServiceTokensOidc.ts"
import type { TokenProvider } from "./BrokersFile.ts"

/** `expires_at` is in seconds since 1970. */
const OwnToken = Schema.Struct({
  access_token: Schema.RedactedFromValue(Schema.NonEmptyString),
  expires_at: Schema.optional(Schema.NullOr(Schema.Number)),
})

/** A token that never expires is still asked for again after this. */
const LONGEST_LIFE_SECONDS = 24 * 3600

const fromFunction = (getToken: UserFunction<never>, timeout: Duration.Duration): ServiceTokens["Service"] => ({
  get: Effect.fnUntraced(
    function* () {
      const { access_token, expires_at } = yield* Effect.flatMap(getToken(), Schema.decodeUnknownEffect(OwnToken))
      const latest = DateTime.toEpochSeconds(yield* DateTime.now) + LONGEST_LIFE_SECONDS
      return {
        value: access_token,
        expiresAt: DateTime.makeUnsafe(1000 * Math.max(0, Math.min(expires_at || latest, latest))),
      }
    },
    Effect.timeout(timeout),
    Effect.catchDefect(Effect.fail),
    Effect.mapError((error) => new TokenUnavailable({ message: explain(error) })),
  ),
  discard: () => Effect.void,
})

/** Where a broker's tokens come from: a function, an OIDC client of its own, or the service's. */
export const tokensFor = Effect.fnUntraced(function* (
  provider: TokenProvider,
  file: string,
  place: string,
): Effect.fn.Return<
  ServiceTokens["Service"],
  InvalidConfiguration,
  ServiceTokens | FileSystem.FileSystem | Scope.Scope
> {
  const { class: kind = "oidc", base_url, client_id, client_secret } = provider
  const timeout = Duration.seconds(provider.timeout ?? 10)
  if (kind !== "oidc") return fromFunction(yield* loadFunction(kind, file, `${place}.class`), timeout)
  if ((base_url ?? client_id ?? client_secret) === undefined) return yield* ServiceTokens
  if (base_url === undefined || client_id === undefined || client_secret === undefined)
    return yield* new InvalidConfiguration({
      problems: [`${file}: ${place} needs all of base_url, client_id and client_secret, or none`],
    })

  const client = {
    discoveryUrl: IdentityProvider.discoveryUrlOf(base_url),
    jwksUrl: undefined,
    clientId: client_id,
    clientSecret: Redacted.make(client_secret),
    timeout,
  }
  const layer = ServiceTokensOidc.layer.pipe(
    Layer.provide(IdentityProvider.layer(client)),
    Layer.provide(HttpTransport.layer({ verifyTls: true })),
  )
  return Context.get(yield* Layer.build(Layer.fresh(layer)), ServiceTokens)
})
