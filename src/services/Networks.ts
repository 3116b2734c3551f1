import { Context, type Effect } from "effect"
import type { PipelineRun } from "../domain/alerts/PipelineRun.ts"
import type { NetworkId } from "../domain/NetworkId.ts"
import type { StorageError } from "./StorageError.ts"

/** The way to each network's actor, wherever it runs. */
export class Networks extends Context.Service<
  Networks,
  {
    /** Completes once the run is stored in the actor's mailbox. Handing over the same run again does nothing. */
    readonly judgeRun: (networkId: NetworkId, run: PipelineRun) => Effect.Effect<void, StorageError>
  }
>()("celine-grid/services/Networks") {}
