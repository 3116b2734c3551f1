import { Context, type Effect, Schema, type Stream } from "effect"

export interface BrokerMessage {
  readonly topic: string
  readonly payload: Uint8Array
  /** Tells the broker to forget the message. The next one arrives only after this. */
  readonly acknowledge: Effect.Effect<void>
}

/** If either fails, the connection is tried again, and with it the hooks. */
export interface SessionHooks {
  readonly beforeConnect: (clientId: string) => Effect.Effect<void, Error>
  /** `hasGap`: the broker had no session for this client, so what was published meanwhile will not come. */
  readonly afterSubscribe: (session: {
    readonly clientId: string
    readonly hasGap: boolean
  }) => Effect.Effect<void, Error>
}

export class BrokerError extends Schema.TaggedError<BrokerError>()("BrokerError", { message: Schema.String }) {}

export class Broker extends Context.Service<
  Broker,
  {
    /** Messages at QoS 1. The stream outlives any outage: it reconnects until it is interrupted. */
    readonly subscribe: (topicFilter: string, hooks: SessionHooks) => Stream.Stream<BrokerMessage>
    /** Completes once the broker has the message. */
    readonly publish: (topic: string, payload: string) => Effect.Effect<void, BrokerError>
    readonly isSubscribed: Effect.Effect<boolean>
  }
>()("celine-grid/services/Broker") {}
