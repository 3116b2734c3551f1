import { Layer } from "effect"
import * as BrokerMemory from "../layers/memory/BrokerMemory.ts"
import * as NamedBrokers from "../layers/mqtt/brokers/NamedBrokers.ts"
import type { Broker, Brokers } from "../services/Broker.ts"
import type { Subscriptions } from "../services/Subscriptions.ts"
import * as SubscriptionsLive from "../streams/SubscriptionsLive.ts"

/** The real subscriptions, over one broker in memory. */
export const layerEventsMemory = (
  options: { readonly topicPrefix?: string; readonly maxConcurrent?: number } = {},
): Layer.Layer<Broker | Brokers | Subscriptions> =>
  SubscriptionsLive.layer({ enabled: true, maxConcurrent: options.maxConcurrent ?? 100 }).pipe(
    Layer.provideMerge(Layer.fresh(NamedBrokers.layerOnly)),
    Layer.provideMerge(BrokerMemory.layer(options)),
  )
