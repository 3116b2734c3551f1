// `celine-grid/events`. Whatever is exported here stays in every later release, so add with care.

export { DtEvent, makeEvent } from "../domain/events/Event.ts"
export { Broker, BrokerError, brokerNamed, Brokers, publishEvent } from "../services/Broker.ts"
export type { BrokerClient, BrokerMessage, OutgoingMessage, SubscribeRequest } from "../services/Broker.ts"
export { layerSubscription, SubscriptionRefused, Subscriptions } from "../services/Subscriptions.ts"
export type { EventContext, Subscription } from "../services/Subscriptions.ts"
export { logEvent } from "../streams/LogEvent.ts"
