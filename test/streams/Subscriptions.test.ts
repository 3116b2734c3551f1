import { expect, it } from "@effect/vitest"
import { Broker, layerSubscription, makeEvent, publishEvent, Subscriptions } from "celine-grid/events"
import { layerEventsMemory } from "celine-grid/testing"
import { Effect, Latch, Layer, Queue } from "effect"
import { TestClock } from "effect/testing"

const publish = (topic: string, payload: string) => Broker.use((broker) => broker.publish({ topic, payload }))
const report = Subscriptions.use((subscriptions) => subscriptions.report)
const when = <R>(holds: Effect.Effect<boolean, never, R>) =>
  Effect.repeat(Effect.andThen(Effect.yieldNow, holds), { until: Boolean })
const dispatched = (count: number) => when(Effect.map(report, ({ stats }) => stats.dispatch_count >= count))
const subscribed = when(
  Effect.map(report, ({ subscriptions }) => subscriptions.every((one) => one.subscribed || !one.enabled)),
)

it.effect("hands an event to a handler that a layer has registered", () =>
  Effect.gen(function* () {
    const seen = yield* Queue.unbounded<unknown>()
    const handler = (event: unknown, context: unknown) => Queue.offer(seen, [event, context])
    yield* Layer.build(layerSubscription({ id: "alerts", topics: ["dt/alert/#"], handler }))
    yield* subscribed

    const event = yield* makeEvent({ type: "dt.alert.raised", payload: { level: "ALERT" } })
    yield* publishEvent(event, { entityId: "north" })
    yield* publish("dt/alert/plain", '{"value": 42}')
    expect(yield* Queue.take(seen)).toMatchObject([
      event,
      { topic: "celine/dt/alert/raised/north", brokerName: "default", qos: 1 },
    ])
    expect(yield* Queue.take(seen)).toMatchObject([
      { type: "celine.dt.alert.plain", id: null, payload: { value: 42 } },
      {},
    ])
  }).pipe(Effect.scoped, Effect.provide(layerEventsMemory({ topicPrefix: "celine" }))),
)

it.effect("lets no handler that fails, throws or hangs affect another, and holds the limit", () =>
  Effect.gen(function* () {
    const { subscribe } = yield* Subscriptions
    let hanging = 0
    const handlers = {
      hangs: () => Effect.suspend(() => Effect.as(Effect.never, ++hanging)),
      fails: () => Effect.fail("no"),
      throws: () => {
        throw new Error("no")
      },
      works: () => Effect.void,
    }
    for (const [id, handler] of Object.entries<() => Effect.Effect<unknown, string>>(handlers))
      yield* subscribe({ id, topics: ["#"], handler })
    yield* subscribe({ id: "off", topics: ["#"], handler: handlers.works, enabled: false })
    yield* subscribed
    for (const payload of [...Array.from({ length: 20 }, () => "{}"), "not JSON"]) yield* publish("a", payload)

    yield* dispatched(63)
    expect(hanging).toBe(2)
    yield* TestClock.adjust("60 seconds")
    yield* dispatched(65)
    const { subscriptions, stats } = yield* report
    expect(
      subscriptions.map(({ id, dispatch_count, dispatch_errors }) => `${id} ${dispatch_errors}/${dispatch_count}`),
    ).toEqual(["hangs 2/2", "fails 21/21", "throws 21/21", "works 1/21", "off 0/0"])
    expect(stats).toEqual({ running: true, subscription_count: 5, dispatch_count: 65, dispatch_errors: 45 })
    yield* Effect.forEach(Object.keys(handlers), (yield* Subscriptions).unsubscribe)
    yield* TestClock.adjust("60 seconds")
  }).pipe(Effect.provide(layerEventsMemory({ maxConcurrent: 8 }))),
)

it.effect("runs an ordered handler one message at a time, and outside the limit", () =>
  Effect.gen(function* () {
    const { subscribe } = yield* Subscriptions
    const [gate, steps] = [yield* Latch.make(), new Array<string>()]
    const step = (words: string) => Effect.sync(() => steps.push(words))
    yield* subscribe({ topics: ["#"], handler: () => gate.await })
    yield* subscribe({
      topics: ["#"],
      ordered: true,
      handler: ({ payload }) => Effect.all([step(`start ${String(payload)}`), Effect.yieldNow, step("end")]),
    })
    yield* subscribed
    for (const payload of ["1", "2"]) yield* publish("a", payload)
    yield* dispatched(2)
    expect(steps).toEqual(["start 1", "end", "start 2", "end"])
    yield* gate.open
  }).pipe(Effect.provide(layerEventsMemory({ maxConcurrent: 1 }))),
)

it.effect("subscribes and unsubscribes at run time, even from a handler", () =>
  Effect.gen(function* () {
    const { subscribe, unsubscribe } = yield* Subscriptions
    const once = { id: "once", topics: ["a"], handler: () => unsubscribe("once") }
    yield* subscribe(once)
    for (const bad of [
      once,
      { ...once, id: "a b" },
      { ...once, id: "b", topics: ["a#"] },
      { ...once, id: "c", broker: "none" },
    ])
      expect((yield* Effect.flip(subscribe(bad)))._tag).toBe("SubscriptionRefused")
    yield* subscribed
    yield* publish("a", "{}")
    yield* dispatched(1)
    expect(yield* report).toMatchObject({ subscriptions: [], stats: { dispatch_errors: 0 } })
    expect([yield* unsubscribe("once"), yield* (yield* Broker).isSubscribed("once")]).toEqual([false, false])
  }).pipe(Effect.provide(layerEventsMemory())),
)
