import { type Cause, Context, Duration, Effect, Exit, Cache, Layer, Redacted, Schema, ByteSize } from "effect"
import { HttpClient, HttpClientRequest, HttpIncomingMessage } from "effect/http"
import { explain } from "../../lib/Explain.ts"
import { withoutTrailingSlash } from "../../lib/Strings.ts"
import { TokenUnavailable } from "../../services/access/ServiceTokens.ts"
import { SigningKeysUnavailable } from "../../services/access/TokenVerifier.ts"

export interface IdentityConfig {
  readonly issuer: string
  readonly discoveryUrl: string
  /** Taken from the discovery document when not given. */
  readonly jwksUrl: string | undefined
  readonly audiences: ReadonlyArray<string>
  readonly clientId: string
  readonly clientSecret: Redacted.Redacted
  readonly timeout: Duration.Duration
  readonly verifyTls: boolean
}

/** The settings for calling the provider, without those for verifying its tokens. */
type ClientConfig = Omit<IdentityConfig, "issuer" | "audiences" | "verifyTls">

export const discoveryUrlOf = (issuer: string): string =>
  `${withoutTrailingSlash(issuer)}/.well-known/openid-configuration`

const Discovery = Schema.Struct({
  issuer: Schema.optional(Schema.String),
  token_endpoint: Schema.String,
  jwks_uri: Schema.String,
})

const KeySet = Schema.Struct({
  keys: Schema.Array(
    Schema.StructWithRest(Schema.Struct({ kty: Schema.String }), [Schema.Record(Schema.String, Schema.Unknown)]),
  ).check(Schema.isNonEmpty()),
})

const Grant = Schema.Struct({
  access_token: Schema.RedactedFromValue(Schema.NonEmptyString),
  expires_in: Schema.optional(Schema.NullOr(Schema.Union([Schema.Finite, Schema.FiniteFromString]))),
})
const GrantRefusal = Schema.Struct({ error: Schema.String.check(Schema.isPattern(/^\w{1,64}$/)) })

/** The OIDC provider's three endpoints. Caching is left to those who call them. */
export class IdentityProvider extends Context.Service<
  IdentityProvider,
  {
    /** The `iss` claim of its tokens, from the discovery document. */
    readonly fetchIssuer: Effect.Effect<string | undefined, SigningKeysUnavailable>
    readonly fetchKeys: Effect.Effect<typeof KeySet.Type, SigningKeysUnavailable>
    readonly fetchToken: (scope: string | undefined) => Effect.Effect<typeof Grant.Type, TokenUnavailable>
  }
>()("celine-grid/layers/oidc/IdentityProvider") {}

const make = Effect.fnUntraced(function* (config: ClientConfig) {
  const client = yield* HttpClient.HttpClient
  const strictClient = HttpClient.filterStatusOk(client)

  const bounded = <A, E>(call: Effect.Effect<A, E>): Effect.Effect<A, E | Cause.TimeoutError> =>
    call.pipe(
      Effect.provideService(HttpIncomingMessage.MaxBodySize, ByteSize.mebibytes(1)),
      Effect.timeout(config.timeout),
    )

  const discovery = yield* Cache.makeWith(
    (url: string) => bounded(Effect.flatMap(strictClient.get(url), HttpIncomingMessage.schemaBodyJson(Discovery))),
    { capacity: 1, timeToLive: (exit) => (Exit.isSuccess(exit) ? Duration.hours(1) : Duration.zero) },
  )
  const endpoints = Cache.get(discovery, config.discoveryUrl)

  const fetchKeys = Effect.gen(function* () {
    const response = yield* strictClient.get(config.jwksUrl ?? (yield* endpoints).jwks_uri)
    return yield* HttpIncomingMessage.schemaBodyJson(KeySet)(response)
  }).pipe(
    bounded,
    Effect.mapError((error) => new SigningKeysUnavailable({ message: explain(error) })),
    Effect.withSpan("IdentityProvider.fetchKeys"),
  )

  const fetchToken = Effect.fn("IdentityProvider.fetchToken")(
    function* (scope: string | undefined) {
      const response = yield* HttpClientRequest.post((yield* endpoints).token_endpoint).pipe(
        HttpClientRequest.bodyUrlParams({
          grant_type: "client_credentials",
          client_id: config.clientId,
          client_secret: Redacted.value(config.clientSecret),
          scope,
        }),
        client.execute,
      )
      if (response.status === 200) return yield* HttpIncomingMessage.schemaBodyJson(Grant)(response)
      const code = yield* HttpIncomingMessage.schemaBodyJson(GrantRefusal)(response).pipe(
        Effect.match({ onSuccess: ({ error }) => error, onFailure: () => undefined }),
      )
      return yield* new TokenUnavailable({
        message: `the identity provider answered ${response.status} ${code ?? ""}`.trim(),
        code,
      })
    },
    bounded,
    // A JSON syntax error quotes the text around it, which here could be a token.
    Effect.mapError((error) => {
      if (error._tag === "TokenUnavailable") return error
      const isUnreadable = error._tag === "HttpClientError" && error.reason._tag === "DecodeError"
      return new TokenUnavailable({
        message: isUnreadable ? "the identity provider's answer is not JSON" : explain(error),
      })
    }),
  )

  const fetchIssuer = Effect.mapBoth(endpoints, {
    onSuccess: ({ issuer }) => issuer,
    onFailure: (error) => new SigningKeysUnavailable({ message: explain(error) }),
  })

  return IdentityProvider.of({ fetchIssuer, fetchKeys, fetchToken })
})

export const layer = (config: ClientConfig): Layer.Layer<IdentityProvider, never, HttpClient.HttpClient> =>
  Layer.effect(IdentityProvider, make(config))
