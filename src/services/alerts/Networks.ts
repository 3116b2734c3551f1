import { Context, type Effect } from "effect"
import type { StorageError } from "../StorageError.ts"
import type { NetworkRun } from "./NoticeRepo.ts"

/** The way to each network's actor, wherever it runs. */
export class Networks extends Context.Service<
  Networks,
  {
    /** Completes once the request is stored in the actor's mailbox. Asking again for the same run does nothing. */
    readonly judgeRun: (run: NetworkRun) => Effect.Effect<void, StorageError>
  }
>()("celine-grid/services/alerts/Networks") {}
