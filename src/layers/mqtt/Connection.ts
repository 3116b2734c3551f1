import { Clock, Deferred, Duration, Effect, type FileSystem, Latch, Redacted, type Scope } from "effect"
import mqtt from "mqtt"
import type { Qos } from "../../domain/events/Topic.ts"
import type { InvalidConfiguration } from "../../lib/config/Environment.ts"
import { explain } from "../../lib/Explain.ts"
import { type TlsFiles, readCertificates } from "../../lib/transport/tls/Certificates.ts"
import type { ServiceTokens } from "../../services/access/ServiceTokens.ts"
import { BrokerError, type BrokerMessage, type OutgoingMessage } from "../../services/Broker.ts"
import { type Credentials, credentialsFor, type MqttAuth } from "./Credentials.ts"

export interface MqttConfig {
  readonly host: string
  readonly port: number
  readonly clientId: string
  readonly cleanSession: boolean
  readonly auth: MqttAuth
  readonly tls: TlsFiles | undefined
  readonly keepAliveSeconds: number
  readonly connectTimeout: Duration.Duration
  readonly longestReconnectDelay: Duration.Duration
}

/** One connection to the broker. It never reconnects: that needs a new token, so it is the caller's job. */
export interface Connection {
  readonly subscribe: (topics: ReadonlyArray<string>, qos: Qos) => Effect.Effect<void, BrokerError>
  readonly publish: (message: OutgoingMessage) => Effect.Effect<void, BrokerError>
  /** Fails, with the cause, when the connection ends. */
  readonly lost: Effect.Effect<never, BrokerError>
  /**
   * Completes when the token needs renewing and no message awaits acknowledgement. No message is delivered after that.
   */
  readonly renewalDue: Effect.Effect<void>
  readonly isSessionKept: boolean
  /** Lost, or due for renewal. */
  readonly isSpent: () => boolean
}

interface Session {
  readonly clientId: string
  readonly clean: boolean
  readonly incomingStore?: mqtt.IStore
  readonly onMessage?: (message: BrokerMessage) => void
  readonly onNewSession?: () => void
}

export type Connect = (session: Session) => Effect.Effect<Connection, BrokerError, Scope.Scope>

export const failure = (error: unknown): BrokerError => new BrokerError({ message: explain(error) })

const open = Effect.fnUntraced(function* (
  config: MqttConfig,
  certificates: mqtt.ISecureClientOptions,
  { username, password, renewAfter }: Credentials,
  { clientId, clean, incomingStore, onMessage, onNewSession }: Session,
): Effect.fn.Return<Connection, BrokerError, Scope.Scope> {
  const clock = yield* Clock.Clock
  const renewAt = clock.currentTimeMillisUnsafe() + Duration.toMillis(renewAfter)
  const connected = yield* Deferred.make<boolean>()
  const ended = yield* Deferred.make<never, BrokerError>()
  const nothingInHand = yield* Latch.make(true)
  let isReading = false
  let isRetiring = false

  const start = (): mqtt.MqttClient => {
    const client = mqtt.connect({
      ...certificates,
      ...(username !== undefined && { username: Redacted.value(username) }),
      ...(password !== undefined && { password: Redacted.value(password) }),
      ...(incomingStore && { incomingStore }),
      protocol: config.tls === undefined ? "mqtt" : "mqtts",
      host: config.host,
      port: config.port,
      clientId,
      clean,
      keepalive: config.keepAliveSeconds,
      connectTimeout: Duration.toMillis(config.connectTimeout),
      reconnectPeriod: 0,
    })
    // mqtt.js acknowledges, and reads on, only when `done` is called.
    client.handleMessage = ({ topic, payload, qos, retain, messageId }, done): void => {
      if (isRetiring) return
      isReading = true
      nothingInHand.closeUnsafe()
      const acknowledge = Effect.andThen(
        Effect.sync(() => done()),
        nothingInHand.open,
      )
      onMessage?.({
        topic,
        payload: typeof payload === "string" ? Buffer.from(payload) : payload,
        qos,
        retain,
        messageId: messageId?.toString() ?? null,
        acknowledge: Effect.asVoid(acknowledge),
      })
    }
    return client
      .on("connect", ({ sessionPresent }) => {
        if (!sessionPresent) onNewSession?.()
        Deferred.doneUnsafe(connected, Effect.succeed(sessionPresent))
      })
      .on("error", (error) => Deferred.doneUnsafe(ended, Effect.fail(failure(error))))
      .on("close", () => Deferred.doneUnsafe(ended, Effect.fail(failure("the connection closed"))))
  }
  const client = yield* Effect.acquireRelease(Effect.try({ try: start, catch: failure }), (opened) =>
    Effect.promise(() => opened.endAsync(!opened.connected)).pipe(
      Effect.interruptible,
      Effect.timeoutOption("1 second"),
      Effect.ensuring(Effect.sync(() => opened.stream.destroy())),
    ),
  )

  const lost = Deferred.await(ended)
  const giveUp = Effect.andThen(Deferred.fail(ended, failure("the broker did not answer")), lost)
  const request = (send: () => Promise<unknown>): Effect.Effect<void, BrokerError> =>
    Effect.tryPromise({ try: send, catch: failure }).pipe(
      Effect.raceFirst(lost),
      Effect.timeoutOrElse({ duration: config.connectTimeout, orElse: () => giveUp }),
      Effect.asVoid,
    )

  // A ping's reply queues behind unread messages. While messages are being read, keep pinging but reset the timeout.
  const keepAlive = Effect.sync(() => {
    if (!isReading) return
    isReading = !nothingInHand.isOpen()
    client.sendPing()
    client.reschedulePing(true)
  })

  const isSessionKept = yield* Effect.raceFirst(Deferred.await(connected), lost)
  if (config.keepAliveSeconds > 0)
    yield* Effect.forkScoped(Effect.forever(Effect.delay(keepAlive, config.keepAliveSeconds * 500)))
  return {
    lost,
    isSessionKept,
    renewalDue: Effect.gen(function* () {
      yield* Effect.sleep(Math.max(renewAt - clock.currentTimeMillisUnsafe(), 500))
      isRetiring = true
      // At least a fifth of the token's lifetime is left. Wait up to half of that for the acknowledgement, because a
      // redelivered message is better than an expired token.
      yield* Effect.timeoutOption(nothingInHand.await, Duration.times(renewAfter, 0.125))
    }),
    isSpent: () => Deferred.isDoneUnsafe(ended) || clock.currentTimeMillisUnsafe() >= renewAt,
    subscribe: (topics, qos) => request(() => client.subscribeAsync([...topics], { qos })),
    publish: ({ topic, payload, qos = 1, retain = false }) =>
      request(() => client.publishAsync(topic, Buffer.from(payload), { qos, retain })),
  }
})

/** Each connection gets new credentials, and the certificates as they are on the disk by then. */
export const makeConnect = Effect.fnUntraced(function* (
  config: MqttConfig,
): Effect.fn.Return<Connect, InvalidConfiguration, ServiceTokens | FileSystem.FileSystem> {
  const services = yield* Effect.context<ServiceTokens | FileSystem.FileSystem>()
  let certificates = yield* readCertificates(config.tls)
  const prepare = readCertificates(config.tls).pipe(
    Effect.match({ onSuccess: (read) => void (certificates = read), onFailure: (error) => error }),
    Effect.tap((error) =>
      error ? Effect.logWarning("Using the earlier certificates", error.problems.join("; ")) : Effect.void,
    ),
    Effect.andThen(credentialsFor(config.auth)),
    Effect.mapError((error) => new BrokerError({ message: `no token for the broker: ${error.message}` })),
    Effect.provide(services),
  )
  return (session) => Effect.flatMap(prepare, (credentials) => open(config, certificates, credentials, session))
})
