import { randomUUID } from "node:crypto"
import { Effect, type FileSystem, Layer, Queue, Schedule, Stream } from "effect"
import { constVoid } from "effect/Function"
import { ServiceTokens } from "../../services/access/ServiceTokens.ts"
import { Broker, BrokerError, type BrokerMessage, type SessionHooks } from "../../services/Broker.ts"
import type { InvalidConfiguration } from "../config/Environment.ts"
import { connect, failure, type MqttConfig, readCertificates } from "./Connection.ts"
import { credentialsFor } from "./Credentials.ts"

const make = Effect.fnUntraced(function* (config: MqttConfig) {
  const certificates = yield* readCertificates(config)
  const credentials = credentialsFor(config.auth).pipe(
    Effect.provideService(ServiceTokens, yield* ServiceTokens),
    Effect.mapError((error) => new BrokerError({ message: `no token for the broker: ${error.message}` })),
  )
  const prefixed = (topic: string): string =>
    config.topicPrefix === undefined ? topic : `${config.topicPrefix.replace(/\/+$/, "")}/${topic}`

  const reconnection = Schedule.min([
    Schedule.exponential("250 millis"),
    Schedule.spaced(config.longestReconnectDelay),
  ]).pipe(Schedule.jittered)

  let isSubscribed = false
  // It outlasts the connection that learnt of it, until a subscriber has been told.
  let hasGap = false
  let lastProblem: string | undefined

  // An outage is logged when it starts and when its cause changes, not at each attempt.
  const report = ({ message }: BrokerError): Effect.Effect<void> =>
    Effect.suspend(() => {
      const level = message === lastProblem ? "Debug" : "Warn"
      lastProblem = message
      return Effect.logWithLevel(level)("Not subscribed at the MQTT broker; trying again", message)
    })

  /** The messages of one connection. It ends when the token is due for renewal, and fails when the broker goes. */
  const session = (topicFilter: string, hooks: SessionHooks): Stream.Stream<BrokerMessage, BrokerError> =>
    Stream.callback<BrokerMessage, BrokerError>(
      (queue) =>
        Effect.gen(function* () {
          const { clientId } = config
          yield* Effect.mapError(hooks.beforeConnect(clientId), failure)
          const given = yield* credentials
          const connection = yield* connect(config, certificates, given, {
            onMessage: (message) => Queue.offerUnsafe(queue, message),
            onNewSession: () => (hasGap = true),
          })
          yield* connection.subscribe(prefixed(topicFilter))
          yield* Effect.mapError(hooks.afterSubscribe({ clientId, hasGap }), failure)
          hasGap = false
          isSubscribed = true
          lastProblem = undefined
          yield* Effect.logInfo("Subscribed at the MQTT broker").pipe(
            Effect.annotateLogs({ topic: prefixed(topicFilter) }),
          )
          yield* Effect.raceFirst(connection.lost, Effect.sleep(given.renewAfter))
        }).pipe(
          Effect.scoped,
          Effect.onError(() => Effect.sync(() => (isSubscribed = false))),
          Effect.tapError(report),
          Queue.into(queue),
        ),
      // The next message is not read until this one is acknowledged.
      { bufferSize: 1 },
    )

  return Broker.of({
    subscribe: (topicFilter, hooks) =>
      session(topicFilter, hooks).pipe(Stream.retry(reconnection), Stream.orDie, Stream.forever),
    // Under an id of its own: a broker would drop the subscriber's connection for a second with the same.
    publish: Effect.fn("Broker.publish", { kind: "producer" })(function* (topic, payload) {
      const publisher = { ...config, clientId: `celine-grid-${randomUUID()}`, cleanSession: true }
      const connection = yield* connect(publisher, certificates, yield* credentials, {
        onMessage: constVoid,
        onNewSession: constVoid,
      })
      yield* connection.publish(prefixed(topic), payload)
    }, Effect.scoped),
    isSubscribed: Effect.sync(() => isSubscribed),
  })
})

export const layer = (
  config: MqttConfig,
): Layer.Layer<Broker, InvalidConfiguration, ServiceTokens | FileSystem.FileSystem> =>
  Layer.effect(Broker, make(config))
