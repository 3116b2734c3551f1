import { Context, type DateTime, Effect, Schema } from "effect"
import type { DtEvent } from "../domain/events/Event.ts"
import type { SubscriptionsReport } from "../domain/events/SubscriptionsReport.ts"
import type { Qos } from "../domain/events/Topic.ts"
import type { SubscribeRequest } from "./Broker.ts"

export interface EventContext {
  readonly topic: string
  readonly brokerName: string
  readonly receivedAt: DateTime.Utc
  readonly messageId: string | null
  readonly qos: Qos
  readonly rawPayload: Uint8Array
  /**
   * Aborted when the handler ends or is interrupted. This is the only way to cancel a handler that returns a promise.
   */
  readonly signal: AbortSignal
}

export interface Subscription<E = unknown, R = never> extends Omit<SubscribeRequest, "id"> {
  /** Without one it gets a random id, and its session is not kept. */
  readonly id?: string | undefined
  readonly handler: (event: DtEvent, context: EventContext) => Effect.Effect<unknown, E, R>
  /** The default broker unless given. */
  readonly broker?: string | undefined
  /** A disabled subscription appears in the report, but gets no messages. */
  readonly enabled?: boolean | undefined
  /** One message at a time, acknowledged when its handler has ended, however long that takes. */
  readonly ordered?: boolean | undefined
  readonly metadata?: Readonly<Record<string, unknown>> | undefined
}

export class SubscriptionRefused extends Schema.TaggedError<SubscriptionRefused>()("SubscriptionRefused", {
  message: Schema.String,
}) {}

/** Passes brokers' messages to handlers. A handler that fails or hangs affects no other. */
export class Subscriptions extends Context.Service<
  Subscriptions,
  {
    /** Gives the subscription's id. It never waits for the broker. */
    readonly subscribe: <E, R>(subscription: Subscription<E, R>) => Effect.Effect<string, SubscriptionRefused, R>
    /** False if there was none of that id. An ordered handler that is running is interrupted. */
    readonly unsubscribe: (id: string) => Effect.Effect<boolean>
    readonly report: Effect.Effect<SubscriptionsReport>
  }
>()("celine-grid/services/Subscriptions") {}
