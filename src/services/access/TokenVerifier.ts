import { Context, type Effect, Schema } from "effect"
import type { Principal } from "../../domain/Principal.ts"

/** The token is no good; signing in again can help. */
export class TokenRejected extends Schema.TaggedError<TokenRejected>()("TokenRejected", { message: Schema.String }) {}

/** The token may be valid, but the signing keys cannot be fetched to check it. */
export class SigningKeysUnavailable extends Schema.TaggedError<SigningKeysUnavailable>()("SigningKeysUnavailable", {
  message: Schema.String,
}) {}

export class TokenVerifier extends Context.Service<
  TokenVerifier,
  {
    readonly verify: (token: string) => Effect.Effect<Principal, TokenRejected | SigningKeysUnavailable>
    /**
     * True if `verify` would now give this principal from its cache. Without it, `RepeatedAnswers` reuses no response.
     */
    readonly stillAccepts?: (principal: Principal) => boolean
  }
>()("celine-grid/services/access/TokenVerifier") {}
