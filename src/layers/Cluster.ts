import { randomUUID } from "node:crypto"
import * as NodeCrypto from "@effect/platform-node/NodeCrypto"
import { Layer, Option } from "effect"
import {
  type MessageStorage,
  RunnerAddress,
  RunnerHealth,
  Runners,
  Sharding,
  ShardingConfig,
  SqlMessageStorage,
  SqlRunnerStorage,
} from "effect/cluster"
import type { SqlClient, SqlError } from "effect/sql"

export type ClusterConfig =
  /** Replicas, if there are several, share the networks through the database alone. */
  | { readonly _tag: "SharedDatabase" }
  /** The process has the database to itself. */
  | { readonly _tag: "Alone" }

type Settings = Partial<ShardingConfig.ShardingConfig["Service"]>

const settingsOf = (config: ClusterConfig): Settings =>
  config._tag === "Alone"
    ? // With one address for good, a restart finds its own locks. They can then outlast any long statement.
      {
        runnerAddress: Option.some(RunnerAddress.make("alone", 0)),
        shardLockRefreshInterval: "1 minute",
        shardLockExpiration: "1 hour",
      }
    : // Nothing listens at this address. Replicas that shared one would give their messages the same ids.
      {
        runnerAddress: Option.some(RunnerAddress.make(randomUUID(), 0)),
        shardLockRefreshInterval: "1 second",
        shardLockExpiration: "5 seconds",
      }

/** Runs actors with their mailboxes in PostgreSQL. */
export const layer = (
  config: ClusterConfig,
): Layer.Layer<Sharding.Sharding | MessageStorage.MessageStorage, SqlError.SqlError, SqlClient.SqlClient> =>
  Sharding.layer.pipe(
    Layer.provide(Runners.layerNoop),
    Layer.provideMerge(SqlMessageStorage.layer),
    Layer.provide([SqlRunnerStorage.layer, RunnerHealth.layerNoop, NodeCrypto.layerDigest]),
    Layer.provide(
      ShardingConfig.layer({
        // Stored messages are filed by shard, so this number can never change.
        shardsPerGroup: 32,
        entityMessagePollInterval: "1 second",
        refreshAssignmentsInterval: "1 second",
        ...settingsOf(config),
      }),
    ),
  )
