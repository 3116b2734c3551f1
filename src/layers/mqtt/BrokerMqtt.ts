import { randomBytes } from "node:crypto"
import { Effect, type FileSystem, RcRef, type Scope, Stream } from "effect"
import type { InvalidConfiguration } from "../../lib/config/Environment.ts"
import type { ServiceTokens } from "../../services/access/ServiceTokens.ts"
import type { BrokerClient } from "../../services/Broker.ts"
import { makeConnect, type MqttConfig } from "./Connection.ts"
import { subscribe } from "./Subscriber.ts"

/** It connects only when it is used. `withRules` adds the prefix and the limits. */
export const make = Effect.fnUntraced(function* (
  config: MqttConfig,
): Effect.fn.Return<BrokerClient, InvalidConfiguration, ServiceTokens | FileSystem.FileSystem | Scope.Scope> {
  const connect = yield* makeConnect(config)
  const subscribed = new Set<string>()

  // Uses a unique client id, because a broker disconnects a subscriber when another connection uses its id.
  const connectBriefly = Effect.suspend(() =>
    connect({ clientId: `${config.clientId}-${randomBytes(4).toString("hex")}`, clean: true }),
  )
  const publisher = yield* RcRef.make({ acquire: connectBriefly, idleTimeToLive: "30 seconds" })
  const usablePublisher = Effect.flatMap(RcRef.get(publisher), (connection) =>
    connection.isSpent()
      ? Effect.andThen(RcRef.invalidate(publisher), RcRef.get(publisher))
      : Effect.succeed(connection),
  )

  return {
    publish: (message) => Effect.scoped(Effect.flatMap(usablePublisher, (connection) => connection.publish(message))),
    subscribe: (request) =>
      Stream.suspend(() =>
        subscribe(config, connect, request, (isSubscribed) => subscribed[isSubscribed ? "add" : "delete"](request.id)),
      ),
    isSubscribed: (id) => Effect.sync(() => subscribed.has(id)),
    probe: ({ topics, qos = 1 }) =>
      Effect.scoped(
        Effect.flatMap(connectBriefly, (connection) =>
          topics.length === 0 ? Effect.void : connection.subscribe(topics, qos),
        ),
      ),
  }
})
