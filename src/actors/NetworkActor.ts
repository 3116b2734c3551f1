import { Effect, Layer, Schedule } from "effect"
import { ClusterSchema, Entity, type Sharding } from "effect/cluster"
import { Rpc } from "effect/rpc"
import { PipelineRun } from "../domain/alerts/PipelineRun.ts"
import type { AlertRepo } from "../services/AlertRepo.ts"
import type { DtClient } from "../services/DtClient.ts"
import { Networks } from "../services/Networks.ts"
import type { Nudging } from "../services/Nudging.ts"
import type { AlertSettings } from "../services/Settings.ts"
import { StorageError } from "../services/StorageError.ts"
import { dispatch } from "./Dispatch.ts"

// Messages wait in the database across releases, so their names and fields are a storage format.
const JudgeRun = Rpc.make("JudgeRun", {
  payload: { run: PipelineRun },
  // Every replica hears each run. Under this key, the mailbox keeps one copy. Run ids alone repeat.
  primaryKey: ({ run }) => JSON.stringify([run.namespace, run.run_id, run.timestamp]),
}).annotate(ClusterSchema.Persisted, true)

/** One actor per network, so a network's runs are judged one at a time and no network waits for another. */
const Network = Entity.make("Network", [JudgeRun])

const layerEntity = Network.toLayer(
  Effect.map(Entity.CurrentAddress, ({ entityId: networkId }) =>
    Network.of({
      JudgeRun: ({ payload: { run } }) =>
        dispatch(networkId, run).pipe(
          Effect.retry(Schedule.spaced("2 seconds")),
          Effect.orDie,
          Effect.annotateLogs({ network_id: networkId, run_id: run.run_id }),
        ),
    }),
  ),
)

const layerClient = Layer.effect(
  Networks,
  Effect.map(Network.client, (actorOf) =>
    Networks.of({
      judgeRun: (networkId, run) =>
        actorOf(networkId)
          .JudgeRun({ run }, { discard: true })
          .pipe(
            Effect.timeout("10 seconds"),
            Effect.mapError((cause) => new StorageError({ cause })),
          ),
    }),
  ),
)

export const layer: Layer.Layer<Networks, never, Sharding.Sharding | AlertRepo | AlertSettings | DtClient | Nudging> =
  Layer.merge(layerEntity, layerClient)
