import { Context, type DateTime, type Effect, type Redacted, Schema } from "effect"

export interface ServiceToken {
  readonly value: Redacted.Redacted
  readonly expiresAt: DateTime.Utc
}

export class TokenUnavailable extends Schema.TaggedError<TokenUnavailable>()("TokenUnavailable", {
  message: Schema.String,
  /** The identity provider's OAuth error code, when it gave one. */
  code: Schema.optional(Schema.String),
}) {}

/** This service's own access tokens, one per scope, shared by every outbound call. */
export class ServiceTokens extends Context.Service<
  ServiceTokens,
  {
    readonly get: (scope: string | undefined) => Effect.Effect<ServiceToken, TokenUnavailable>
    /** Makes the next `get` ask for a new token, unless another caller has replaced this one already. */
    readonly discard: (scope: string | undefined, token: ServiceToken) => Effect.Effect<void>
  }
>()("celine-grid/services/access/ServiceTokens") {}
