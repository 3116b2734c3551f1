// Sets up `effect/cluster` on PostgreSQL. Three layers here work around its behaviour in Effect 4.2.1:
// `layerReleaseClaims`, `layerRunners` and `layerReplies`. Check on each upgrade whether they are still needed.
import { randomUUID } from "node:crypto"
import * as NodeCrypto from "@effect/platform-node/NodeCrypto"
import { Array as Arr, Effect, FiberSet, Layer, Option, Schedule } from "effect"
import {
  MessageStorage,
  RunnerAddress,
  RunnerHealth,
  Runners,
  RunnerServer,
  ShardId,
  Sharding,
  ShardingConfig,
  SqlMessageStorage,
  SqlRunnerStorage,
} from "effect/cluster"
import { RpcSerialization, RpcServer } from "effect/rpc"
import type { SocketServer } from "effect/socket"
import type { SqlClient, SqlError } from "effect/sql"

export type ClusterConfig =
  /** Replicas reach each other at these addresses, so an actor hears of a run at once. */
  | { readonly _tag: "Sockets"; readonly host: string; readonly port: number }
  /** No port opens. An actor on another replica finds its run in the database within a second. */
  | { readonly _tag: "SharedDatabase" }
  /** The process has the database to itself. */
  | { readonly _tag: "Alone" }

/** Stored messages are filed by shard, so this number can never change. */
const SHARDS = 32

type Settings = Partial<ShardingConfig.ShardingConfig["Service"]>

const at = (host: string, port: number): Settings => ({ runnerAddress: Option.some(RunnerAddress.make(host, port)) })

const settingsOf = (config: ClusterConfig): Settings => {
  switch (config._tag) {
    case "Sockets":
      return at(config.host, config.port)
    case "SharedDatabase":
      // Nothing listens here. Replicas that shared an address would give their messages the same ids.
      return at(randomUUID(), 0)
    case "Alone":
      // With a fixed address, a restart takes its own locks back at once. So they can be long enough not to expire
      // while a slow statement blocks the embedded database.
      return { ...at("alone", 0), shardLockRefreshInterval: "1 minute", shardLockExpiration: "1 hour" }
  }
}

const layerConfig = (config: ClusterConfig): Layer.Layer<ShardingConfig.ShardingConfig> =>
  ShardingConfig.layer({
    shardsPerGroup: SHARDS,
    // Leases in a table also work behind a pooler, where a session's advisory locks do not.
    shardLockDisableAdvisory: true,
    shardLockRefreshInterval: "2 seconds",
    shardLockExpiration: "8 seconds",
    refreshAssignmentsInterval: "1 second",
    entityMessagePollInterval: "1 second",
    // An interrupted evaluation is repeated by the replica that takes over the network.
    entityTerminationTimeout: "2 seconds",
    ...settingsOf(config),
  })

// `SqlMessageStorage` hides a message for ten minutes once it has been read, even if the query's result was lost on
// the way. This makes unfinished messages readable again. An actor that already has one ignores the second copy.
// We have filed no bug for this, and found none.
const layerReleaseClaims = Layer.effectDiscard(
  MessageStorage.MessageStorage.use((storage) =>
    storage
      .resetShards(Arr.makeBy(SHARDS, (index) => ShardId.make("default", index + 1)))
      .pipe(Effect.ignore, Effect.schedule(Schedule.spaced("10 seconds")), Effect.forkScoped),
  ),
)

// `Runners.notify` stores a message and then waits for the actor's replica to acknowledge it, so a replica that is
// frozen or cut off would hold up the runs of every network. Here the sender waits only until the message is stored.
// We have filed no bug for this, and found none.
const layerRunners = Layer.effect(
  Runners.Runners,
  Effect.gen(function* () {
    const runners = yield* Runners.Runners
    const calls = yield* FiberSet.make()
    return Runners.Runners.of({
      ...runners,
      notify: (options) =>
        options.discard
          ? Effect.tap(
              runners.notify({ ...options, address: Option.none() }),
              // The message's primary key keeps it from being stored twice, so this only tells the other replica.
              FiberSet.run(calls, Effect.ignore(Effect.timeout(runners.notify(options), "5 seconds"))),
            )
          : runners.notify(options),
    })
  }),
).pipe(Layer.provide(Runners.layerRpc))

// The RPC server waits for ever to send a reply to a caller that has just disconnected, which blocks shutdown. That is
// common after a replica has been frozen, so a reply gets a time limit. We have filed no bug for this, and found none.
const layerReplies = Layer.effect(
  RpcServer.Protocol,
  Effect.map(RpcServer.Protocol, (protocol) =>
    RpcServer.Protocol.of({
      ...protocol,
      send: (...reply) => Effect.asVoid(Effect.timeoutOption(protocol.send(...reply), "2 seconds")),
    }),
  ),
).pipe(Layer.provide(RpcServer.layerProtocolSocketServer))

// Loaded on demand, with the socket libraries behind it.
const layerSockets = Layer.unwrap(
  Effect.map(
    Effect.promise(() => import("@effect/platform-node/NodeClusterSocket")),
    ({ layerClientProtocol, layerSocketServer }) =>
      RunnerServer.layer.pipe(
        Layer.provideMerge(Sharding.layer),
        Layer.provide([layerRunners, layerReplies]),
        Layer.provide([layerSocketServer, layerClientProtocol]),
        Layer.provide(RpcSerialization.layerSchemaBinary()),
      ),
  ),
)

/** Runs actors with their mailboxes in PostgreSQL. A replica is alive for as long as it renews its leases there. */
export const layer = (
  config: ClusterConfig,
): Layer.Layer<
  Sharding.Sharding | MessageStorage.MessageStorage,
  SqlError.SqlError | SocketServer.SocketServerError,
  SqlClient.SqlClient
> =>
  (config._tag === "Sockets" ? layerSockets : Layer.provideMerge(Sharding.layer, Runners.layerNoop)).pipe(
    Layer.provide(layerReleaseClaims),
    Layer.provideMerge(SqlMessageStorage.layer),
    Layer.provide([SqlRunnerStorage.layer, RunnerHealth.layerNoop, NodeCrypto.layerDigest]),
    Layer.provide(layerConfig(config)),
  )
