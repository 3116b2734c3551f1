import { Cause, Effect, Layer, Schedule, Schema, Semaphore } from "effect"
import { ClusterSchema, Entity, MessageRetention, type MessageStorage, type Sharding } from "effect/cluster"
import { Rpc } from "effect/rpc"
import { explain } from "../domain/Explain.ts"
import type { AlertRepo } from "../services/alerts/AlertRepo.ts"
import { Networks } from "../services/alerts/Networks.ts"
import type { NoticeRepo } from "../services/alerts/NoticeRepo.ts"
import type { AlertSettings } from "../services/Settings.ts"
import { StorageError } from "../services/StorageError.ts"
import type { DtClient } from "../services/twin/DtClient.ts"
import { evaluate } from "./Evaluation.ts"

// Messages wait in the database across releases, so their names and fields are a storage format.
const JudgeRun = Rpc.make("JudgeRun", {
  payload: { runKey: Schema.String },
  // Every replica hears each run. Under this key, the mailbox keeps one copy.
  primaryKey: ({ runKey }) => runKey,
}).annotate(ClusterSchema.Persisted, true)

/** One actor per network, so that a network is judged by one replica at a time and waits for no other network. */
const Network = Entity.make("Network", [JudgeRun])

// It ends by itself: an evaluation succeeds once its run is settled, overtaken or a day old.
const untilJudged = Schedule.min([Schedule.exponential("1 second"), Schedule.spaced("20 seconds")]).pipe(
  Schedule.jittered,
)

const makeActor = Effect.gen(function* () {
  const { entityId: networkId } = yield* Entity.CurrentAddress
  const turn = yield* Semaphore.make(1)
  return Network.of({
    // A run gives up its turn while it waits to try again, so one hazard's outage holds back no later run.
    JudgeRun: ({ payload: { runKey } }) =>
      evaluate({ networkId, runKey }).pipe(
        Semaphore.withPermit(turn),
        Effect.tapErrorTag("StorageError", (error) =>
          Effect.logWarning("Cannot judge the network yet", explain(error)),
        ),
        // Left to itself, a defect would restart the actor and with it the network's other runs.
        Effect.catchDefect((defect) =>
          Effect.andThen(Effect.logError("Judging the network failed", Cause.die(defect)), Effect.fail(defect)),
        ),
        Effect.retry(untilJudged),
        Effect.orDie,
        Effect.annotateLogs({ network_id: networkId, run: runKey }),
      ),
  })
})

const makeClient = Effect.map(Network.client, (actorOf) =>
  Networks.of({
    judgeRun: ({ networkId, runKey }) =>
      actorOf(networkId)
        .JudgeRun({ runKey }, { discard: true })
        .pipe(
          Effect.timeout("5 seconds"),
          Effect.mapError((cause) => new StorageError({ cause })),
        ),
  }),
)

export const layer: Layer.Layer<
  Networks,
  never,
  Sharding.Sharding | MessageStorage.MessageStorage | AlertRepo | AlertSettings | DtClient | NoticeRepo
> = Layer.mergeAll(
  // The mailbox's capacity, 4,096, bounds the runs that are open at once.
  Network.toLayer(makeActor, { concurrency: "unbounded" }),
  MessageRetention.make({ entity: Network, retention: "1 day", interval: "10 minutes" }),
  Layer.effect(Networks, makeClient),
)
