import { Context, type Effect } from "effect"
import type { StorageError } from "./StorageError.ts"

/**
 * A broker says only once that it had no session. Noting the doubt before connecting keeps that news safe from a
 * crash between the connection and the catch-up.
 */
export class BrokerGaps extends Context.Service<
  BrokerGaps,
  {
    /** True if a gap was open already. */
    readonly open: (clientId: string) => Effect.Effect<boolean, StorageError>
    readonly close: (clientId: string) => Effect.Effect<void, StorageError>
  }
>()("celine-grid/services/BrokerGaps") {}
