import { Deferred, Duration, Effect, type FileSystem, Redacted, type Scope } from "effect"
import mqtt from "mqtt"
import { explain } from "../../domain/Explain.ts"
import { BrokerError, type BrokerMessage } from "../../services/Broker.ts"
import type { InvalidConfiguration } from "../config/Environment.ts"
import { readSettingFile } from "../config/SettingFile.ts"
import type { Credentials, MqttAuth } from "./Credentials.ts"

export interface MqttConfig {
  readonly host: string
  readonly port: number
  readonly clientId: string
  readonly cleanSession: boolean
  readonly auth: MqttAuth
  /** Paths of PEM files. */
  readonly tls:
    | { readonly ca: string | undefined; readonly cert: string | undefined; readonly key: string | undefined }
    | undefined
  readonly topicPrefix: string | undefined
  readonly keepAliveSeconds: number
  readonly connectTimeout: Duration.Duration
  readonly longestReconnectDelay: Duration.Duration
}

/** One connection to the broker. It never reconnects: that needs a new token, so it is the caller's job. */
export interface Connection {
  readonly subscribe: (topicFilter: string) => Effect.Effect<void, BrokerError>
  readonly publish: (topic: string, payload: string) => Effect.Effect<void, BrokerError>
  /** Fails, with the cause, when the connection ends. */
  readonly lost: Effect.Effect<never, BrokerError>
}

export const readCertificates = Effect.fnUntraced(function* ({
  tls,
}: MqttConfig): Effect.fn.Return<mqtt.ISecureClientOptions, InvalidConfiguration, FileSystem.FileSystem> {
  const ca = yield* readSettingFile("CELINE_MQTT_CA_CERTS", tls?.ca)
  const cert = yield* readSettingFile("CELINE_MQTT_CERTFILE", tls?.cert)
  const key = yield* readSettingFile("CELINE_MQTT_KEYFILE", tls?.key)
  return { ...(ca !== undefined && { ca }), ...(cert !== undefined && { cert, key: key ?? cert }) }
})

export const failure = (error: unknown): BrokerError => new BrokerError({ message: explain(error) })

export const connect = Effect.fnUntraced(function* (
  config: MqttConfig,
  certificates: mqtt.ISecureClientOptions,
  { username, password }: Credentials,
  listeners: { readonly onMessage: (message: BrokerMessage) => void; readonly onNewSession: () => void },
): Effect.fn.Return<Connection, BrokerError, Scope.Scope> {
  const connected = yield* Deferred.make<void>()
  const ended = yield* Deferred.make<never, BrokerError>()

  const open = (): mqtt.MqttClient => {
    const client = mqtt.connect({
      ...certificates,
      ...(username !== undefined && { username: Redacted.value(username) }),
      ...(password !== undefined && { password: Redacted.value(password) }),
      protocol: config.tls === undefined ? "mqtt" : "mqtts",
      host: config.host,
      port: config.port,
      clientId: config.clientId,
      clean: config.cleanSession,
      keepalive: config.keepAliveSeconds,
      connectTimeout: Duration.toMillis(config.connectTimeout),
      reconnectPeriod: 0,
    })
    // mqtt.js sends PUBACK, and reads on, only when `done` is called.
    client.handleMessage = ({ topic, payload }, done): void =>
      listeners.onMessage({ topic, payload: Buffer.from(payload), acknowledge: Effect.sync(() => done()) })
    return client
      .on("connect", ({ sessionPresent }) => {
        if (!sessionPresent) listeners.onNewSession()
        Deferred.doneUnsafe(connected, Effect.void)
      })
      .on("error", (error) => Deferred.doneUnsafe(ended, Effect.fail(failure(error))))
      .on("close", () => Deferred.doneUnsafe(ended, Effect.fail(failure("the connection closed"))))
  }
  const client = yield* Effect.acquireRelease(Effect.try({ try: open, catch: failure }), (opened) =>
    Effect.promise(() => opened.endAsync(!opened.connected)).pipe(
      Effect.interruptible,
      Effect.timeoutOption("1 second"),
      Effect.ensuring(Effect.sync(() => opened.stream.destroy())),
    ),
  )

  const lost = Deferred.await(ended)
  const request = (send: () => Promise<unknown>): Effect.Effect<void, BrokerError> =>
    Effect.tryPromise({ try: send, catch: failure }).pipe(
      Effect.raceFirst(lost),
      Effect.timeoutOrElse({ duration: config.connectTimeout, orElse: () => failure("the broker did not answer") }),
      Effect.asVoid,
    )

  yield* Effect.raceFirst(Deferred.await(connected), lost)
  return {
    lost,
    subscribe: (topicFilter) => request(() => client.subscribeAsync(topicFilter, { qos: 1 })),
    publish: (topic, payload) => request(() => client.publishAsync(topic, payload, { qos: 1 })),
  }
})
