import { Context, type Effect } from "effect"
import type { NetworkId } from "../../domain/NetworkId.ts"
import type { StorageError } from "../StorageError.ts"
import type { NetworkRun } from "./RunRepo.ts"

export interface ReviewRequest {
  readonly networkId: NetworkId
  /** Requests with the same key are deduplicated. */
  readonly key: string
  /** If given, the review is skipped when the network has been judged again since this revision. */
  readonly revision: number | null
}

/**
 * Sends requests to a network's actor, on whichever replica. A call completes once it is stored in the actor's mailbox.
 */
export class Networks extends Context.Service<
  Networks,
  {
    /** Asking again for the same run does nothing. */
    readonly judgeRun: (run: NetworkRun) => Effect.Effect<void, StorageError>
    /** Judges the network as it is now, against its latest run. */
    readonly review: (request: ReviewRequest) => Effect.Effect<void, StorageError>
  }
>()("celine-grid/services/alerts/Networks") {}
