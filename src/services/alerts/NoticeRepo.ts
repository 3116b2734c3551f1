import { Context, type DateTime, type Effect, type Option, Schema } from "effect"
import type { NetworkId } from "../../domain/NetworkId.ts"
import type { HistoryItem, NetworkHistoryItem, PastNotice, Plan } from "../../domain/notices/Notice.ts"
import type { Run } from "../../domain/PipelineRun.ts"
import type { Principal } from "../../domain/Principal.ts"
import type { StorageError } from "../StorageError.ts"

export interface NetworkRun {
  readonly networkId: NetworkId
  readonly runKey: string
}

/** A user sees their own notices, for the networks that they still belong to. */
export type Owner = Pick<Principal, "id" | "networks">

export class NoticeNotFound extends Schema.TaggedError<NoticeNotFound>()("NoticeNotFound", {}) {}

export class TooManyTests extends Schema.TaggedError<TooManyTests>()("TooManyTests", {
  retryAfterSeconds: Schema.Int,
}) {}

/** The runs that are to be judged, and the notices that came of them. */
export class NoticeRepo extends Context.Service<
  NoticeRepo,
  {
    /** Notes the run for each network, and returns those that still have to judge it. A late run is noted for none. */
    readonly admit: (
      run: Run,
      networkIds: ReadonlyArray<NetworkId>,
    ) => Effect.Effect<ReadonlyArray<NetworkId>, StorageError>
    /** None once the run is settled, or a newer one of the same period has come to take its place. */
    readonly openRun: (
      run: NetworkRun,
    ) => Effect.Effect<Option.Option<{ readonly period: string; readonly receivedAt: DateTime.Utc }>, StorageError>
    /**
     * Stores what `plan` makes of the network's recent notices, with its deliveries, in one transaction that no
     * other for the network overlaps. Stores nothing if the run is no longer open.
     */
    readonly record: (
      run: NetworkRun & { readonly settles: boolean },
      plan: (past: ReadonlyArray<PastNotice>) => Plan,
    ) => Effect.Effect<Plan, StorageError>
    readonly recordTest: (owner: Owner, plan: Plan) => Effect.Effect<HistoryItem, TooManyTests | StorageError>
    /** Newest first, from just after the notice `after`. */
    readonly history: (
      owner: Owner,
      page: { readonly after: string | undefined; readonly limit: number },
    ) => Effect.Effect<ReadonlyArray<HistoryItem>, StorageError>
    /** Every owner's notices for one network, paged as `history` is. */
    readonly networkHistory: (
      networkId: NetworkId,
      page: { readonly after: string | undefined; readonly limit: number },
    ) => Effect.Effect<ReadonlyArray<NetworkHistoryItem>, StorageError>
    /** Puts the notice's failed deliveries back in the outbox, under the ids that they had. */
    readonly retry: (owner: Owner, noticeId: string) => Effect.Effect<HistoryItem, NoticeNotFound | StorageError>
    /** Stops those of the user's unsent deliveries whose rules are all muted, paused or deleted. */
    readonly stopUnwanted: (userId: string) => Effect.Effect<void, StorageError>
  }
>()("celine-grid/services/alerts/NoticeRepo") {}
