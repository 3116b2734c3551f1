import { Context, type Effect, type Scope, type Stream } from "effect"
import type { NetworkId } from "../domain/NetworkId.ts"

export interface RunNews {
  /** None for a run that covers every network. */
  readonly networkId: NetworkId | undefined
  /** None when runs may have been missed while the broker was away. */
  readonly runId: string | null
  readonly timestamp: string
  readonly period: string
}

/** Completed runs, for the browsers on this replica. Every replica hears every run from the broker itself. */
export class RunFeed extends Context.Service<
  RunFeed,
  {
    readonly announce: (news: RunNews) => Effect.Effect<void>
    /** The runs announced from now on. A slow reader loses the oldest ones, and blocks no other reader. */
    readonly follow: (networkId: NetworkId) => Effect.Effect<Stream.Stream<RunNews>, never, Scope.Scope>
    /** Ends every stream, so that the server can stop. */
    readonly close: Effect.Effect<void>
  }
>()("celine-grid/services/RunFeed") {}
