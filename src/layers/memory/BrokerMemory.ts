import { Deferred, Effect, Latch, Layer, Stream } from "effect"
import { matches } from "../../domain/events/Topic.ts"
import {
  Broker,
  type BrokerClient,
  BrokerError,
  type BrokerMessage,
  RUNS_SUBSCRIPTION,
  type SubscribeRequest,
} from "../../services/Broker.ts"
import { type BrokerRules, withRules } from "../mqtt/brokers/BrokerRules.ts"

/** The limit per session, and for retained messages. As in Mosquitto, further messages are dropped. */
const MAX_MESSAGES = 1000

type Stored = Omit<BrokerMessage, "acknowledge">

interface Session {
  request: SubscribeRequest
  isConnected: boolean
  /** The first stays here until it is acknowledged. */
  readonly waiting: Array<Stored>
  readonly hasNew: Latch.Latch
}

const offer = ({ request: { topics, qos = 1 }, isConnected, waiting, hasNew }: Session, message: Stored): void => {
  const granted = message.qos < qos ? message.qos : qos
  if (!topics.some((filter) => matches(filter, message.topic)) || waiting.length >= MAX_MESSAGES) return
  if (isConnected || granted > 0) waiting.push({ ...message, qos: granted })
  hasNew.openUnsafe()
}

const messagesOf = ({ waiting, hasNew }: Session): Stream.Stream<BrokerMessage> => {
  let acknowledged: Effect.Effect<void> = Effect.void
  const next = Effect.gen(function* () {
    yield* acknowledged
    while (waiting[0] === undefined) yield* Effect.andThen(hasNew.await, hasNew.close)
    const done = yield* Deferred.make<void>()
    acknowledged = Deferred.await(done)
    const acknowledge = Effect.sync(() => {
      if (!Deferred.isDoneUnsafe(done)) waiting.shift()
      Deferred.doneUnsafe(done, Effect.void)
    })
    return { ...waiting[0], acknowledge }
  })
  return Stream.fromEffectRepeat(next)
}

/** A broker inside the process, without the prefix and limits that `layer` adds. */
export const make = (): BrokerClient => {
  const sessions = new Map<string, Session>()
  const retained = new Map<string, Stored>()
  let sequence = 0

  const connect = Effect.fnUntraced(function* (request: SubscribeRequest) {
    const { id, persistent = false, hooks } = request
    yield* hooks?.beforeConnect(id) ?? Effect.void
    const kept = persistent ? sessions.get(id) : undefined
    const session: Session = Object.assign(kept ?? { waiting: [], hasNew: Latch.makeUnsafe() }, {
      request,
      isConnected: true,
    })
    yield* Effect.acquireRelease(
      Effect.sync(() => sessions.set(id, session)),
      () => Effect.sync(() => (persistent ? (session.isConnected = false) : sessions.delete(id))),
    )
    for (const message of retained.values()) offer(session, message)
    yield* hooks?.afterSubscribe({ clientId: id, hasGap: kept === undefined }) ?? Effect.void
    return messagesOf(session)
  }, Effect.orDie)

  return {
    publish: ({ topic, payload, qos = 1, retain = false }) =>
      Effect.sync(() => {
        const message = { topic, payload: Buffer.from(payload), qos, retain: false, messageId: String(++sequence) }
        if (retain) retained.delete(topic)
        if (retain && payload.length > 0 && retained.size < MAX_MESSAGES) retained.set(topic, { ...message, retain })
        for (const session of sessions.values()) offer(session, message)
      }),
    subscribe: (request) => Stream.unwrap(connect(request)),
    isSubscribed: (id) => Effect.sync(() => sessions.get(id)?.isConnected === true),
    probe: ({ id }) =>
      id === RUNS_SUBSCRIPTION
        ? Effect.fail(new BrokerError({ message: "it is in memory, where no pipeline can publish" }))
        : Effect.void,
  }
}

/** Passes the same tests as the MQTT layer. */
export const layer = (rules: Omit<BrokerRules, "sparesRuns"> = {}): Layer.Layer<Broker> =>
  Layer.sync(Broker, () => withRules(make(), rules))
