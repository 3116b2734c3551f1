import { Context, Effect, FiberMap, FiberSet, Layer, Metric, Schedule, Schema, Semaphore, Stream } from "effect"
import { TopicFilter } from "../domain/events/Topic.ts"
import { record } from "../lib/telemetry/Metrics.ts"
import { type BrokerClient, type BrokerMessage, brokerNamed, Brokers, NAME } from "../services/Broker.ts"
import { dispatches, mqttSubscribed } from "../services/Metrics.ts"
import type { SubscriptionSettings } from "../services/Settings.ts"
import { type Subscription, SubscriptionRefused, Subscriptions } from "../services/Subscriptions.ts"
import { dispatch } from "./Dispatch.ts"

/** Each subscription opens its own broker connection. */
const MAX_SUBSCRIPTIONS = 128
const HANDLER_TIMEOUT = "60 seconds"
const DRAIN = "5 seconds"

const check = Schema.decodeEffect(
  Schema.Struct({
    id: Schema.String.check(Schema.isPattern(NAME)),
    topics: Schema.Array(TopicFilter).check(Schema.isBetweenLength(1, 100)),
  }),
)

interface Entry extends Subscription {
  readonly id: string
  readonly brokerName: string
  readonly client: BrokerClient
  /** The id in metrics and logs. All random ids share one label, to bound the number of series. */
  readonly label: string
  readonly share: Semaphore.Semaphore
  readonly counts: { dispatch_count: number; dispatch_errors: number }
}

const make = Effect.fnUntraced(function* ({ enabled: running, maxConcurrent }: SubscriptionSettings) {
  const brokers = yield* Brokers
  const entries = new Map<string, Entry>()
  const totals = { dispatch_count: 0, dispatch_errors: 0 }
  const slots = yield* Semaphore.make(maxConcurrent)
  // Finalizers run in reverse: reading stops first, then running handlers get a moment to finish.
  const handlers = yield* FiberSet.make()
  yield* Effect.addFinalizer(() => Effect.timeoutOption(Effect.interruptible(FiberSet.awaitEmpty(handlers)), DRAIN))
  const readers = yield* FiberMap.make<string>()

  // Each subscription gets an equal share of the slots, so that one whose handlers hang cannot take them all.
  const shareOut = Effect.suspend(() => {
    const sharing = [...entries.values()].filter(({ enabled, ordered }) => enabled !== false && !ordered)
    const size = Math.max(1, Math.floor(maxConcurrent / sharing.length))
    return Effect.forEach(sharing, ({ share }) => share.resize(size), { discard: true })
  })

  const consume = (entry: Entry): Effect.Effect<void> => {
    const handle = (message: BrokerMessage): Effect.Effect<void> =>
      Effect.flatMap(dispatch(entry, entry.brokerName, message), (wentWell) => {
        for (const counts of [totals, entry.counts]) {
          counts.dispatch_count++
          if (!wentWell) counts.dispatch_errors++
        }
        return record(dispatches, { subscription: entry.label, outcome: wentWell ? "ok" : "error" })
      })

    // Acknowledging after the handler means that a crash can repeat a message, but cannot lose it.
    const inOrder = (message: BrokerMessage): Effect.Effect<void> =>
      Effect.andThen(handle(message), message.acknowledge)

    // A message is acknowledged only once it has a slot, so any backlog stays at the broker and not in memory.
    const atOnce = (message: BrokerMessage): Effect.Effect<void> =>
      Effect.uninterruptibleMask((restore) =>
        Effect.gen(function* () {
          yield* restore(entry.share.take(1))
          yield* restore(slots.take(1))
          const release = Effect.all([slots.release(1), entry.share.release(1)])
          yield* FiberSet.run(handlers, Effect.ensuring(Effect.interruptible(handle(message)), release))
          yield* message.acknowledge
        }),
      )

    return Stream.runForEach(entry.client.subscribe(entry), entry.ordered ? inOrder : atOnce).pipe(
      Effect.catchCause((cause) => Effect.logError("A subscription has ended", cause)),
      Effect.annotateLogs({ subscription: entry.label }),
    )
  }

  const watch = ({ id, label, brokerName, client }: Entry): Effect.Effect<void> => {
    const gauge = Metric.withAttributes(mqttSubscribed, { broker: brokerName, subscription: label })
    const sample = Effect.flatMap(client.isSubscribed(id), (isSubscribed) => Metric.update(gauge, Number(isSubscribed)))
    return label === id
      ? Effect.ensuring(Effect.repeat(sample, Schedule.spaced("1 second")), Metric.remove(gauge))
      : Effect.void
  }

  const subscribe = Effect.fnUntraced(
    function* <E, R>(given: Subscription<E, R>) {
      const services = yield* Effect.context<R>()
      const { id } = yield* check({ id: given.id ?? crypto.randomUUID(), topics: given.topics })
      const client = yield* Effect.provideService(
        brokerNamed(given.enabled === false ? undefined : given.broker),
        Brokers,
        brokers,
      )
      if (entries.has(id))
        return yield* new SubscriptionRefused({ message: `there is already a subscription named ${id}` })
      if (entries.size >= MAX_SUBSCRIPTIONS)
        return yield* new SubscriptionRefused({ message: `there can be ${MAX_SUBSCRIPTIONS} subscriptions at most` })

      const entry: Entry = {
        ...given,
        id,
        client,
        brokerName: given.broker ?? brokers.defaultName,
        label: given.id ?? "unnamed",
        persistent: given.id === undefined ? false : given.persistent,
        share: Semaphore.makeUnsafe(1),
        counts: { dispatch_count: 0, dispatch_errors: 0 },
        handler: (event, context) => {
          const handling = Effect.updateContext(given.handler(event, context), (own: Context.Context<never>) =>
            Context.merge(services, own),
          )
          return given.ordered ? handling : Effect.timeout(handling, HANDLER_TIMEOUT)
        },
      }
      entries.set(id, entry)
      yield* shareOut
      if (given.enabled !== false)
        yield* FiberMap.run(
          readers,
          id,
          Effect.all([running ? consume(entry) : Effect.void, watch(entry)], { concurrency: 2 }),
        )
      return id
    },
    Effect.mapError(({ message }) => new SubscriptionRefused({ message })),
  )

  if (!running)
    yield* Effect.logWarning("SUBSCRIPTIONS_ENABLED is false: no pipeline run is heard, and no alert raised")

  return Subscriptions.of({
    subscribe,
    unsubscribe: (id) =>
      Effect.suspend(() =>
        entries.delete(id)
          ? Effect.as(Effect.andThen(shareOut, FiberMap.remove(readers, id)), true)
          : Effect.succeed(false),
      ),
    report: Effect.gen(function* () {
      const subscriptions = yield* Effect.forEach(
        [...entries.values()],
        ({ id, topics, enabled = true, metadata = {}, brokerName, client, counts }) =>
          Effect.map(client.isSubscribed(id), (subscribed) => ({
            id,
            topics,
            enabled,
            broker: brokerName,
            subscribed,
            metadata,
            ...counts,
          })),
      )
      return { subscriptions, stats: { running, subscription_count: subscriptions.length, ...totals } }
    }),
  })
})

export const layer = (config: SubscriptionSettings): Layer.Layer<Subscriptions, never, Brokers> =>
  Layer.effect(Subscriptions, make(config))
