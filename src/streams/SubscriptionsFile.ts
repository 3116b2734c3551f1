import { Effect, type FileSystem, Layer, Option, Schema } from "effect"
import { Qos, TopicFilter } from "../domain/events/Topic.ts"
import { InvalidConfiguration } from "../lib/config/Environment.ts"
import { loadFunction, Reference } from "../lib/config/UserModule.ts"
import { matching, Switch, value } from "../lib/config/Values.ts"
import { type ConfigFiles, readYamlFile } from "../lib/config/YamlFile.ts"
import { ignoringBlanks, listOf, maybe, scalar } from "../lib/config/YamlValues.ts"
import { type Broker, type Brokers, NAME } from "../services/Broker.ts"
import { type Subscription, type Subscriptions } from "../services/Subscriptions.ts"
import { layerSubscription } from "./Events.ts"

const Name = scalar(matching("a name of letters, digits, dots, dashes and underscores", NAME))

const Entry = ignoringBlanks(
  Schema.Struct({
    id: Name,
    topics: listOf(TopicFilter, 100),
    handler: Reference,
    enabled: maybe(scalar(Switch)),
    broker: maybe(Name),
    qos: maybe(scalar(value("0, 1 or 2", (text) => Qos.literals.find((qos) => String(qos) === text)))),
    ordered: maybe(scalar(Switch)),
    metadata: maybe(Schema.Record(Schema.String, Schema.Unknown)),
  }),
)

const SubscriptionsFile = ignoringBlanks(Schema.Struct({ subscriptions: maybe(listOf(Entry, 100, 0)) }))

/** The services available to a handler that returns an effect. */
type HandlerServices = Broker | Brokers | Subscriptions

const subscribeAll = Effect.fnUntraced(function* (files: ConfigFiles) {
  const { path = "", content } =
    Option.getOrUndefined(yield* readYamlFile(files, "subscriptions", SubscriptionsFile)) ?? {}
  for (const [index, entry] of (content?.subscriptions ?? []).entries()) {
    const place = `subscriptions[${index}]`
    const handler: Subscription<unknown, HandlerServices>["handler"] =
      entry.enabled === false
        ? () => Effect.void
        : yield* loadFunction<HandlerServices>(entry.handler, path, `${place}.handler`)
    yield* Effect.mapError(
      Layer.build(layerSubscription({ ...entry, handler })),
      ({ message }) => new InvalidConfiguration({ problems: [`${path}: ${place}: ${message}`] }),
    )
  }
})

/** Starts the subscriptions in `subscriptions.yaml`. Startup fails if a handler cannot be loaded. */
export const layer = (
  files: ConfigFiles,
): Layer.Layer<never, InvalidConfiguration, HandlerServices | FileSystem.FileSystem> =>
  Layer.effectDiscard(subscribeAll(files))
