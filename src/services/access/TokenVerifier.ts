import { Context, type Effect, Schema } from "effect"
import type { Principal } from "../../domain/Principal.ts"

/** The token is no good; signing in again can help. */
export class TokenRejected extends Schema.TaggedError<TokenRejected>()("TokenRejected", { message: Schema.String }) {}

/** The token may be good, but the keys that would show it cannot be fetched. */
export class SigningKeysUnavailable extends Schema.TaggedError<SigningKeysUnavailable>()("SigningKeysUnavailable", {
  message: Schema.String,
}) {}

export class TokenVerifier extends Context.Service<
  TokenVerifier,
  {
    /** Takes the token as it stands in the header. Wrapping it for each request would cost more than recalling it. */
    readonly verify: (token: string) => Effect.Effect<Principal, TokenRejected | SigningKeysUnavailable>
  }
>()("celine-grid/services/access/TokenVerifier") {}
