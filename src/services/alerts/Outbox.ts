import { Context, type Duration, type Effect } from "effect"
import type { Channel, DeliveryStatus } from "../../domain/notices/Notice.ts"
import type { StorageError } from "../StorageError.ts"

/** A delivery that this replica may attempt for as long as it renews the lease. */
export interface Claim {
  readonly id: string
  readonly channel: Channel
  readonly receiver: string
  readonly payload: string
  /** The number of this attempt. */
  readonly attempt: number
  readonly failingFor: Duration.Duration
  readonly isTest: boolean
  readonly traceparent: string | null
}

export interface Attempted {
  readonly id: string
  readonly attempt: number
  readonly status: DeliveryStatus
  readonly error: string | null
  /** For a delivery that stays pending. */
  readonly pauseMillis: number
}

export interface Capacity {
  readonly channel: Channel
  readonly free: number
  /** Where it is given, no receiver gets more attempts at once than this, `busy` included. */
  readonly perReceiver: number | undefined
  readonly busy: ReadonlyArray<Claim>
}

/** The deliveries that wait to be sent. Every replica takes from it. */
export class Outbox extends Context.Service<
  Outbox,
  {
    /** Takes deliveries that are due. Those that nobody wants any more are suppressed instead. */
    readonly claim: (capacity: Capacity) => Effect.Effect<ReadonlyArray<Claim>, StorageError>
    readonly renew: (claims: ReadonlyArray<Claim>) => Effect.Effect<void, StorageError>
    /** A success always counts. A failure counts only if no later attempt has begun. */
    readonly settle: (results: ReadonlyArray<Attempted>) => Effect.Effect<void, StorageError>
    /** Completes when this replica has added a delivery since the last call. */
    readonly awaitNew: Effect.Effect<void>
  }
>()("celine-grid/services/alerts/Outbox") {}
