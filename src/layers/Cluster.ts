import { randomUUID } from "node:crypto"
import * as NodeCrypto from "@effect/platform-node/NodeCrypto"
import { Effect, Layer, Option } from "effect"
import {
  type MessageStorage,
  RunnerAddress,
  RunnerHealth,
  Runners,
  Sharding,
  ShardingConfig,
  SocketRunner,
  SqlMessageStorage,
  SqlRunnerStorage,
} from "effect/cluster"
import { RpcSerialization } from "effect/rpc"
import type { SocketServer } from "effect/socket"
import type { SqlClient, SqlError } from "effect/sql"

export type ClusterConfig =
  /** Replicas reach each other at these addresses, so an actor hears of a run at once. */
  | { readonly _tag: "Sockets"; readonly host: string; readonly port: number }
  /** No port opens. An actor on another replica finds its run in the database within a second. */
  | { readonly _tag: "SharedDatabase" }
  /** The process has the database to itself. */
  | { readonly _tag: "Alone" }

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
      // With one address for good, a restart finds its own locks. They can then outlast any long statement.
      return { ...at("alone", 0), shardLockRefreshInterval: "1 minute", shardLockExpiration: "1 hour" }
  }
}

const layerConfig = (config: ClusterConfig): Layer.Layer<ShardingConfig.ShardingConfig> =>
  ShardingConfig.layer({
    // Stored messages are filed by shard, so this number can never change.
    shardsPerGroup: 32,
    // Leases in a table also work behind a pooler, where a session's advisory locks do not.
    shardLockDisableAdvisory: true,
    shardLockRefreshInterval: "2 seconds",
    shardLockExpiration: "8 seconds",
    refreshAssignmentsInterval: "1 second",
    entityMessagePollInterval: "1 second",
    // An evaluation that is cut short is simply done again by the network's next owner.
    entityTerminationTimeout: "2 seconds",
    ...settingsOf(config),
  })

// Loaded on demand, with the socket libraries behind it.
const layerSockets = Layer.unwrap(
  Effect.map(
    Effect.promise(() => import("@effect/platform-node/NodeClusterSocket")),
    ({ layerClientProtocol, layerSocketServer }) =>
      SocketRunner.layer.pipe(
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
    Layer.provideMerge(SqlMessageStorage.layer),
    Layer.provide([SqlRunnerStorage.layer, RunnerHealth.layerNoop, NodeCrypto.layerDigest]),
    Layer.provide(layerConfig(config)),
  )
