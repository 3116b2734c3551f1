import { Duration, Effect, Queue, Schedule, type Scope, Stream } from "effect"
import mqtt from "mqtt"
import {
  type BrokerError,
  type BrokerMessage,
  RUNS_SUBSCRIPTION,
  type SubscribeRequest,
} from "../../services/Broker.ts"
import { type Connect, failure, type MqttConfig } from "./Connection.ts"

/** Holds QoS 2 messages between PUBLISH and PUBREL. It ignores `close`, so that they survive a reconnection. */
class LastingStore extends mqtt.Store {
  override close(done?: () => void): void {
    done?.()
  }
}

/**
 * One subscription on a connection of its own. A broker sends a connection's messages in turn and stops at one that
 * is not acknowledged, so on a shared one a slow subscriber would hold up all.
 */
export const subscribe = (
  config: MqttConfig,
  connect: Connect,
  request: SubscribeRequest,
  setSubscribed: (isSubscribed: boolean) => void,
): Stream.Stream<BrokerMessage> => {
  const { id, topics, qos = 1, persistent = !config.cleanSession, hooks } = request
  const clientId = id === RUNS_SUBSCRIPTION ? config.clientId : `${config.clientId}-${id}`
  // Renewing a token needs a reconnection. So that this loses no message, a clean session is kept at the broker while
  // it is in use, and wiped before and after.
  const isBorrowed = !persistent && config.auth.method.startsWith("token")
  const wipe = Effect.scoped(connect({ clientId, clean: true }))
  const incomingStore = new LastingStore()

  let hasSubscribed = false
  // Stays true across reconnections, until `afterSubscribe` has been told of the gap.
  let hasGap = false
  let lastProblem: string | undefined

  // An outage is logged when it starts and when its cause changes, not at each attempt.
  const report = ({ message }: BrokerError): Effect.Effect<void> =>
    Effect.suspend(() => {
      const level = message === lastProblem ? "Debug" : "Warn"
      lastProblem = message
      return Effect.logWithLevel(level)("Not subscribed at the MQTT broker; trying again", message)
    })

  /** Ends when the token is due for renewal, and fails when the broker goes. */
  const listen = Effect.fnUntraced(function* (
    deliver: (message: BrokerMessage) => void,
  ): Effect.fn.Return<void, BrokerError, Scope.Scope> {
    if (hooks) yield* Effect.mapError(hooks.beforeConnect(clientId), failure)
    if (isBorrowed && !hasSubscribed) yield* wipe
    const connection = yield* connect({
      clientId,
      clean: !persistent && !isBorrowed,
      incomingStore,
      onNewSession: () => (hasGap = true),
      onMessage: deliver,
    })
    // A kept session is not subscribed again, because that would resend retained messages. The pipeline listener is the
    // exception: it tolerates repeats, and must find out if the broker now refuses its topic.
    if (!hasSubscribed || !connection.isSessionKept || id === RUNS_SUBSCRIPTION)
      yield* connection.subscribe(topics, qos)
    hasSubscribed = true
    if (hooks) yield* Effect.mapError(hooks.afterSubscribe({ clientId, hasGap }), failure)
    hasGap = false
    lastProblem = undefined
    setSubscribed(true)
    yield* Effect.logInfo("Subscribed at the MQTT broker")
    yield* Effect.raceFirst(connection.lost, connection.renewalDue)
  })

  const reconnection = Schedule.min([
    Schedule.exponential("250 millis"),
    Schedule.spaced(config.longestReconnectDelay),
  ]).pipe(Schedule.jittered)

  return Stream.callback<BrokerMessage, BrokerError>(
    (queue) =>
      // The Aedes broker does not downgrade a message to the QoS that it granted.
      listen((message) => Queue.offerUnsafe(queue, message.qos > qos ? { ...message, qos } : message)).pipe(
        Effect.scoped,
        Effect.onError(() => Effect.sync(() => setSubscribed(false))),
        Effect.tapError(report),
        Effect.annotateLogs({ topic: topics.join(" ") }),
        Queue.into(queue),
      ),
    // The next message is not read until this one is acknowledged.
    { bufferSize: 1 },
  ).pipe(
    Stream.retry(reconnection),
    Stream.orDie,
    Stream.forever,
    Stream.ensuring(Effect.sync(() => setSubscribed(false))),
    Stream.ensuring(
      isBorrowed ? Effect.ignore(Effect.timeout(Effect.interruptible(wipe), Duration.seconds(2))) : Effect.void,
    ),
  )
}
