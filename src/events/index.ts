// `celine-grid/events`. Whatever is exported here stays in every later release, so add with care.

export { DtEvent, makeEvent } from "../domain/events/Event.ts"
export { Broker, BrokerError, brokerNamed, Brokers } from "../services/Broker.ts"
export type { BrokerClient, BrokerMessage, OutgoingMessage, SubscribeRequest } from "../services/Broker.ts"
export { SubscriptionRefused, Subscriptions } from "../services/Subscriptions.ts"
export type { EventContext, Subscription } from "../services/Subscriptions.ts"
export { layerSubscription, logEvent, publishEvent } from "../streams/Events.ts"
