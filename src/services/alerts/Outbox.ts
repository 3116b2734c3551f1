import { Context, type Duration, type Effect } from "effect"
import type { DeliveryStatus } from "../../domain/notices/Notice.ts"
import type { RuleState } from "../../domain/notices/Suppression.ts"
import type { StorageError } from "../StorageError.ts"
import type { NewDelivery } from "./NoticeRepo.ts"

/** A delivery that this replica may attempt for as long as it renews the lease. */
export interface Claim extends NewDelivery {
  /** The number of this attempt. */
  readonly attempt: number
  readonly failingFor: Duration.Duration
  /** The rules for which it is sent, except those that have been deleted. */
  readonly rules: ReadonlyArray<RuleState>
  readonly traceparent: string | null
}

export interface Attempted {
  readonly id: string
  readonly attempt: number
  /** A delivery that is `stopped` was not attempted. It shows as suppressed, and has told nobody. */
  readonly status: DeliveryStatus | "stopped"
  readonly error: string | null
  /** For a delivery that stays pending. */
  readonly pauseMillis: number
  /** The receiver asked for the pause, so its other deliveries wait too. */
  readonly pausesReceiver?: boolean
}

export interface Capacity {
  readonly channel: string
  readonly free: number
  /** Where it is given, no receiver gets more attempts at once than this, `busy` included. */
  readonly perReceiver: number | undefined
  readonly busy: ReadonlyArray<Claim>
}

/** The deliveries that wait to be sent. Every replica takes from it. */
export class Outbox extends Context.Service<
  Outbox,
  {
    /** Takes deliveries that are due. */
    readonly claim: (capacity: Capacity) => Effect.Effect<ReadonlyArray<Claim>, StorageError>
    readonly renew: (claims: ReadonlyArray<Claim>) => Effect.Effect<void, StorageError>
    /** A success always counts. A failure counts only if no later attempt has begun. */
    readonly settle: (results: ReadonlyArray<Attempted>) => Effect.Effect<void, StorageError>
    /** Completes when this replica has added a delivery since the last call. */
    readonly awaitNew: Effect.Effect<void>
  }
>()("celine-grid/services/alerts/Outbox") {}

/** This replica's worker, which sends what is in the outbox. */
export class OutboxWorker extends Context.Service<OutboxWorker, { readonly isRunning: Effect.Effect<boolean> }>()(
  "celine-grid/services/alerts/OutboxWorker",
) {}
