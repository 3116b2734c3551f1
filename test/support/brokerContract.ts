import { randomUUID } from "node:crypto"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { expect, it } from "@effect/vitest"
import { Deferred, Effect, Fiber, Layer, Queue, Schedule, type Scope, Stream } from "effect"
import { Yaml } from "effect/encoding"
import { makeEvent } from "../../src/domain/events/Event.ts"
import { gridConfigOf, withDevelopmentDefaults } from "../../src/layers/config/GridConfig.ts"
import { GridVariables } from "../../src/layers/config/Variables.ts"
import * as NamedBrokers from "../../src/layers/mqtt/brokers/NamedBrokers.ts"
import { decodeVariables } from "../../src/lib/config/Environment.ts"
import { ServiceTokens } from "../../src/services/access/ServiceTokens.ts"
import { Broker, type BrokerMessage, type SubscribeRequest } from "../../src/services/Broker.ts"
import { publishEvent } from "../../src/streams/Events.ts"
import { scratch } from "./command.ts"

/** The brokers that `serve` would have with these files in its configuration directory. */
export const brokersFrom = (files: Record<string, string | Uint8Array>, environment: Record<string, string> = {}) =>
  Layer.unwrap(
    Effect.gen(function* () {
      const directory = yield* Effect.acquireRelease(
        Effect.sync(() => scratch(files)),
        (made) => Effect.sync(made[Symbol.dispose]),
      )
      const all = withDevelopmentDefaults({ CELINE_ENV: "dev", ...environment })
      const config = gridConfigOf(yield* decodeVariables(GridVariables, all), all, directory.path)
      return NamedBrokers.layer(config.mqtt, config.files)
    }),
  ).pipe(Layer.provide([NodeServices.layer, Layer.mock(ServiceTokens, {})]))

export const oneBroker = (entry: object) => ({
  "brokers.yaml": Effect.runSync(Effect.fromResult(Yaml.stringify({ brokers: { one: entry }, default_broker: "one" }))),
})

export const textOf = ({ payload }: BrokerMessage) => new TextDecoder().decode(payload)

/** Subscribes, and returns once the broker has granted that. */
export const listen = Effect.fnUntraced(function* (given: Partial<SubscribeRequest>) {
  const broker = yield* Broker
  const request = { id: randomUUID().slice(0, 8), topics: ["#"], ...given }
  const arrived = yield* Queue.unbounded<BrokerMessage>()
  const fiber = yield* Effect.forkScoped(
    Stream.runForEach(broker.subscribe(request), (message) => Queue.offer(arrived, message)),
  )
  const granted = Effect.repeat(broker.isSubscribed(request.id), {
    until: Boolean,
    schedule: Schedule.spaced("10 millis"),
  })
  // A message that nobody acknowledges may come before the grant, and then holds it up.
  yield* Effect.race(granted, Queue.peek(arrived))
  const next = Effect.tap(Queue.take(arrived), (message) => message.acknowledge)
  return {
    next,
    peek: Queue.peek(arrived),
    stop: Fiber.interrupt(fiber),
    texts: (count: number) => Effect.replicateEffect(Effect.map(next, textOf), count),
  }
})

/** Retains six messages, then subscribes and takes a second over each, so that the rest wait at the broker. */
export const readRetainedSlowly = Effect.gen(function* () {
  const sent = ["1", "2", "3", "4", "5", "6"]
  for (const payload of sent) yield* Broker.use((broker) => broker.publish({ topic: payload, payload, retain: true }))
  const reader = yield* listen({ id: "slow" })
  const seen = new Set<string>()
  while (seen.size < sent.length) for (const text of yield* Effect.delay(reader.texts(1), "1 second")) seen.add(text)
  return [...seen].toSorted()
})

/** What every broker layer does. `entry` gives its part of brokers.yaml. */
export function brokerContract(entry: () => { class?: string; config?: object }) {
  const test = (
    name: string,
    body: (
      broker: Broker["Service"],
      root: string,
    ) => Effect.gen.Return<void, unknown, Layer.Success<ReturnType<typeof brokersFrom>> | Scope.Scope>,
  ) =>
    it.live(name, () => {
      const root = randomUUID()
      const config = { ...entry().config, topic_prefix: `${root}/dt/` }
      return Effect.flatMap(Broker, (broker) => Effect.gen(() => body(broker, root))).pipe(
        Effect.scoped,
        Effect.provide(brokersFrom(oneBroker({ ...entry(), config }), { MQTT_MAX_MESSAGE_BYTES: "1024" })),
      )
    })

  test("carries bytes in order, at the lower of the two levels of service", function* (broker) {
    const subscribers = yield* Effect.forEach([0, 1, 2] as const, (qos) => listen({ qos }))
    for (const qos of [0, 1, 2] as const) {
      yield* broker.publish({ topic: "a", payload: Uint8Array.of(0, 255, qos), qos })
      for (const [granted, { next }] of subscribers.entries()) {
        const message = yield* next
        expect([[...message.payload], message.qos, message.retain]).toEqual([
          [0, 255, qos],
          Math.min(qos, granted),
          false,
        ])
      }
    }
  })

  test("matches wildcards", function* (broker) {
    const [one, many] = [yield* listen({ topics: ["a/+/c", "end"] }), yield* listen({ topics: ["a/#", "end"] })]
    for (const topic of ["a", "a/b", "a/b/c", "a/b/c/d", "A/b/c", "ab/c", "end"])
      yield* broker.publish({ topic, payload: topic })
    expect(yield* one.texts(2)).toEqual(["a/b/c", "end"])
    expect(yield* many.texts(5)).toEqual(["a", "a/b", "a/b/c", "a/b/c/d", "end"])
  })

  test("keeps a topic's last retained message until it is cleared", function* (broker) {
    for (const [topic, payload] of [
      ["a", "old"],
      ["a", "new"],
      ["b", "gone"],
      ["b", ""],
    ] as const)
      yield* broker.publish({ topic, payload, retain: true })
    const { next } = yield* listen({})
    const kept = yield* next
    expect([textOf(kept), kept.retain]).toEqual(["new", true])
    yield* broker.publish({ topic: "c", payload: "live" })
    expect(textOf(yield* next)).toBe("live")
  })

  test("puts an event in its envelope, on its topic, under the prefix", function* (_broker, root) {
    const { next } = yield* listen({ topics: ["dt/ev-charging/+/+"] })
    const event = yield* makeEvent({ type: "dt.ev-charging.readiness-computed", payload: { indicator: "OPTIMAL" } })
    yield* publishEvent(event, { entityId: "rec/a+b" })
    const message = yield* next
    expect(message.topic).toBe(`${root}/dt/ev-charging/readiness-computed/rec%2Fa%2Bb`)
    expect(JSON.parse(textOf(message))).toEqual({
      "@context": "https://celine-project.eu/contexts/dt-event.jsonld",
      "@type": "dt.ev-charging.readiness-computed",
      id: event.id,
      source: null,
      timestamp: expect.stringMatching(/Z$/),
      correlation_id: null,
      payload: { indicator: "OPTIMAL" },
      metadata: {},
    })
  })

  test("gives a persistent session what it had not acknowledged, and what came while it was away", function* (broker, root) {
    const gaps: Array<boolean> = []
    const subscribed = yield* Deferred.make<void>()
    const hooks = {
      beforeConnect: () => Effect.void,
      afterSubscribe: ({ hasGap }: { hasGap: boolean }) =>
        Effect.asVoid(
          Effect.when(
            Deferred.succeed(subscribed, undefined),
            Effect.sync(() => gaps.push(hasGap) === 2),
          ),
        ),
    }
    const request = { id: root, persistent: true, hooks }
    const first = yield* listen(request)
    for (const payload of ["done", "unfinished"]) yield* broker.publish({ topic: "a", payload })
    yield* Effect.andThen(first.next, first.peek)
    yield* first.stop
    expect(yield* broker.isSubscribed(root)).toBe(false)
    yield* broker.publish({ topic: "a", payload: "meanwhile" })

    expect(yield* (yield* listen(request)).texts(2)).toEqual(["unfinished", "meanwhile"])
    yield* Deferred.await(subscribed)
    expect(gaps).toEqual([true, false])
  })

  test("forgets a clean session, and lets one that is stuck hold up no other", function* (broker, root) {
    const [stuck, other] = [yield* listen({ id: root }), yield* listen({})]
    for (const payload of ["1", "2"]) yield* broker.publish({ topic: "a", payload })
    expect(yield* other.texts(2)).toEqual(["1", "2"])
    yield* stuck.stop
    const again = yield* listen({ id: root })
    yield* broker.publish({ topic: "a", payload: "3" })
    expect(yield* again.texts(1)).toEqual(["3"])
  })

  test("refuses bad topics and large messages, and goes on working", function* (broker) {
    for (const topic of ["", "a/+", "#", "a\u0000"])
      expect((yield* Effect.flip(broker.publish({ topic, payload: "" }))).message).toMatch(/^bad topic/)
    for (const topics of [[], ["a/#/b"], ["a+"]])
      expect((yield* Effect.flip(Stream.runDrain(broker.subscribe({ id: "bad", topics }))))._tag).toBe("BrokerError")
    expect((yield* Effect.flip(broker.publish({ topic: "a", payload: "é".repeat(513) }))).message).toContain(
      "larger than 1024 bytes",
    )
    yield* broker.publish({ topic: "a", payload: "x".repeat(1024) })
    yield* broker.probe({ id: "probe", topics: ["a/#"] })
  })
}
