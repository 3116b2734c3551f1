import { Context, type DateTime, type Effect, type Option } from "effect"
import type { RunHistory } from "../../domain/judging/Freshness.ts"
import type { NetworkMemory } from "../../domain/judging/NetworkMemory.ts"
import type { NetworkId } from "../../domain/NetworkId.ts"
import type { Run, StoredRun } from "../../domain/PipelineRun.ts"
import type { StorageError } from "../StorageError.ts"

export interface NetworkRun {
  readonly networkId: NetworkId
  readonly runKey: string
}

export interface Admission {
  /** The networks that still have to judge the run. */
  readonly open: ReadonlyArray<NetworkId>
  /** The networks that have had a newer run, and so drop this one. */
  readonly late: ReadonlyArray<NetworkId>
}

/** What decides whether a network needs a review, which judges it again against its latest run. */
export interface ReviewState {
  readonly networkId: NetworkId
  /** Counts its judgements. */
  readonly revision: number
  /** A digest of its rules, their owners' settings and its failed runs, which changes whenever they do. */
  readonly inputs: string
  /** `inputs` as they were when it was last judged. */
  readonly judgedInputs: string | null
  readonly reviewAt: DateTime.Utc | null
}

export interface NetworkState extends ReviewState, RunHistory {
  readonly memory: NetworkMemory
}

/** The pipeline's runs, and which networks have judged them. */
export class RunRepo extends Context.Service<
  RunRepo,
  {
    /** Records the run for each network that has had no newer one. */
    readonly admit: (run: Run, networkIds: ReadonlyArray<NetworkId>) => Effect.Effect<Admission, StorageError>
    /** Records a run that covers every network, including those that get their first rule later. */
    readonly admitForAll: (run: Run) => Effect.Effect<void, StorageError>
    /** None once the run is settled, or a newer one of the same period has come to take its place. */
    readonly openRun: (run: NetworkRun) => Effect.Effect<Option.Option<StoredRun>, StorageError>
    /** Marks a run as done without storing a judgement, when there is nothing to judge. */
    readonly settle: (run: NetworkRun) => Effect.Effect<void, StorageError>
    readonly stateOf: (networkId: NetworkId) => Effect.Effect<NetworkState, StorageError>
    /** Of every network that has an active rule. */
    readonly reviewStates: Effect.Effect<ReadonlyArray<ReviewState>, StorageError>
    /** Of every network that has an active rule. */
    readonly runHistories: Effect.Effect<ReadonlyArray<RunHistory & { readonly networkId: NetworkId }>, StorageError>
  }
>()("celine-grid/services/alerts/RunRepo") {}
