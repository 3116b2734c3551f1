import { Cause, Effect, Layer, Schedule, Schema, Semaphore } from "effect"
import { ClusterSchema, Entity, MessageRetention, type MessageStorage, type Sharding } from "effect/cluster"
import { Rpc } from "effect/rpc"
import { explain } from "../lib/Explain.ts"
import { Networks } from "../services/alerts/Networks.ts"
import { StorageError } from "../services/StorageError.ts"
import { type EvaluationServices, judgeRun, review } from "./Evaluation.ts"

// Messages wait in the database across releases, so their names and fields are a storage format.
// Every replica sends each of them. Under its primary key, the mailbox keeps one copy.
const JudgeRun = Rpc.make("JudgeRun", {
  payload: { runKey: Schema.String },
  primaryKey: ({ runKey }) => runKey,
}).annotate(ClusterSchema.Persisted, true)

const Review = Rpc.make("Review", {
  payload: { key: Schema.String, revision: Schema.NullOr(Schema.Int) },
  primaryKey: ({ key }) => key,
}).annotate(ClusterSchema.Persisted, true)

/** One actor per network, so that a network is judged by one replica at a time and waits for no other network. */
const Network = Entity.make("Network", [JudgeRun, Review])

// This needs no limit: an evaluation succeeds once its run is settled, replaced by a newer one, or a day old.
const untilJudged = Schedule.min([Schedule.exponential("1 second"), Schedule.spaced("20 seconds")]).pipe(
  Schedule.jittered,
)

const makeActor = Effect.gen(function* () {
  const { entityId: networkId } = yield* Entity.CurrentAddress
  const turn = yield* Semaphore.make(1)

  // The permit is released between retries, so a run for which the twin keeps failing does not block later runs.
  const inTurn = (judgement: ReturnType<typeof judgeRun>): Effect.Effect<void, never, EvaluationServices> =>
    judgement.pipe(
      Semaphore.withPermit(turn),
      Effect.tapErrorTag("StorageError", (error) => Effect.logWarning("Cannot judge the network yet", explain(error))),
      // Left to itself, a defect would restart the actor and with it the network's other runs.
      Effect.catchDefect((defect) =>
        Effect.andThen(Effect.logError("Judging the network failed", Cause.die(defect)), Effect.fail(defect)),
      ),
      Effect.retry(untilJudged),
      Effect.orDie,
      Effect.annotateLogs({ network_id: networkId }),
    )

  return Network.of({
    JudgeRun: ({ payload: { runKey } }) =>
      Effect.annotateLogs(inTurn(judgeRun({ networkId, runKey })), { run: runKey }),
    Review: ({ payload: { revision } }) => inTurn(review(networkId, revision)),
  })
})

const stored = <E>(sending: Effect.Effect<void, E>): Effect.Effect<void, StorageError> =>
  sending.pipe(
    Effect.timeout("5 seconds"),
    Effect.mapError((cause) => new StorageError({ cause })),
  )

const makeClient = Effect.map(Network.client, (actorOf) =>
  Networks.of({
    judgeRun: ({ networkId, runKey }) => stored(actorOf(networkId).JudgeRun({ runKey }, { discard: true })),
    review: ({ networkId, key, revision }) => stored(actorOf(networkId).Review({ key, revision }, { discard: true })),
  }),
)

export const layer: Layer.Layer<
  Networks,
  never,
  Sharding.Sharding | MessageStorage.MessageStorage | EvaluationServices
> = Layer.mergeAll(
  // The mailbox's capacity, 4,096, bounds the runs that are open at once.
  Network.toLayer(makeActor, { concurrency: "unbounded" }),
  MessageRetention.make({ entity: Network, retention: "1 day", interval: "10 minutes" }),
  Layer.effect(Networks, makeClient),
)
