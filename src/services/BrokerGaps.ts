import { Context, type Effect } from "effect"
import type { StorageError } from "./StorageError.ts"

/**
 * Records that a client may have missed messages. A broker reports a lost session only once, so a gap is opened before
 * connecting and closed after the catch-up. After a crash in between, the next process still catches up.
 */
export class BrokerGaps extends Context.Service<
  BrokerGaps,
  {
    /** True if a gap was open already. */
    readonly open: (clientId: string) => Effect.Effect<boolean, StorageError>
    readonly close: (clientId: string) => Effect.Effect<void, StorageError>
  }
>()("celine-grid/services/BrokerGaps") {}
