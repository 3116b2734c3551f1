import { Context, type Effect, Schema, type Stream } from "effect"

export interface BrokerMessage {
  readonly topic: string
  readonly payload: Uint8Array
  /** Tells the broker to forget the message. The next one arrives only after this. */
  readonly acknowledge: Effect.Effect<void>
}

export class BrokerError extends Schema.TaggedError<BrokerError>()("BrokerError", { message: Schema.String }) {}

export class Broker extends Context.Service<
  Broker,
  {
    /** Messages at QoS 1. The stream outlives any outage: it reconnects until it is interrupted. */
    readonly subscribe: (topicFilter: string) => Stream.Stream<BrokerMessage>
    /** Completes once the broker has the message. */
    readonly publish: (topic: string, payload: string) => Effect.Effect<void, BrokerError>
    readonly isSubscribed: Effect.Effect<boolean>
  }
>()("celine-grid/services/Broker") {}
