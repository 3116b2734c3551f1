import { Context, type Effect, type Option } from "effect"
import type { StorageError } from "../StorageError.ts"

/** The signed, expiring tokens with which a message's reader can acknowledge it without signing in. */
export class LinkTokens extends Context.Service<
  LinkTokens,
  {
    readonly issue: (deliveryId: string) => Effect.Effect<string, StorageError>
    /** The delivery's id. None if the token is not ours, or has expired. */
    readonly verify: (token: string) => Effect.Effect<Option.Option<string>, StorageError>
  }
>()("celine-grid/services/alerts/LinkTokens") {}
