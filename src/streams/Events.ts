// Helpers for code that publishes events or handles them.

import { Effect, Layer } from "effect"
import { type DtEvent, encodeEvent } from "../domain/events/Event.ts"
import { topicOfEvent } from "../domain/events/Topic.ts"
import { BrokerError, brokerNamed, Brokers, type OutgoingMessage } from "../services/Broker.ts"
import { type Subscription, type SubscriptionRefused, Subscriptions } from "../services/Subscriptions.ts"

/** A handler that only logs the event, for trying out a subscription. The payload is not logged. */
export const logEvent = ({ type, id }: DtEvent): Effect.Effect<void> =>
  Effect.annotateLogs(Effect.logInfo("Event received"), { event_type: type, event_id: id })

/** Publishes an event in its envelope, on the topic made from its type and entity id. */
export const publishEvent = (
  event: DtEvent,
  to: Pick<OutgoingMessage, "qos" | "retain"> & { readonly entityId: string; readonly broker?: string | undefined },
): Effect.Effect<void, BrokerError, Brokers> =>
  Effect.flatMap(brokerNamed(to.broker), (broker) =>
    broker.publish({
      topic: topicOfEvent(event.type, to.entityId),
      payload: encodeEvent(event),
      qos: to.qos,
      retain: to.retain,
    }),
  )

/** A subscription that lasts as long as the layer. */
export const layerSubscription = <E, R>(
  subscription: Subscription<E, R>,
): Layer.Layer<never, SubscriptionRefused, Subscriptions | R> =>
  Layer.effectDiscard(
    Subscriptions.use(({ subscribe, unsubscribe }) =>
      Effect.acquireRelease(subscribe(subscription), (id) => unsubscribe(id)),
    ),
  )
