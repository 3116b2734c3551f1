import { Effect, Layer, Result, Schedule, Schema, Stream } from "effect"
import { coversEveryNetwork, PipelineRun } from "../domain/alerts/PipelineRun.ts"
import { AlertRepo } from "../services/AlertRepo.ts"
import { Broker, type BrokerMessage } from "../services/Broker.ts"
import { Networks } from "../services/Networks.ts"
import { AlertSettings } from "../services/Settings.ts"
import type { StorageError } from "../services/StorageError.ts"

const RUNS_TOPIC = "celine/pipelines/runs/+"
const MAX_MESSAGE_BYTES = 256 * 1024

const untilStored = Schedule.min([Schedule.exponential("250 millis"), Schedule.spaced("5 seconds")]).pipe(
  Schedule.jittered,
)

const parseRun = Schema.decodeResult(Schema.fromJsonString(PipelineRun))

const decodeRun = (payload: Uint8Array): Result.Result<PipelineRun, string> =>
  payload.byteLength > MAX_MESSAGE_BYTES
    ? Result.fail(`larger than ${MAX_MESSAGE_BYTES} bytes`)
    : Result.mapError(parseRun(new TextDecoder().decode(payload)), (error) => error.message)

/** Hands a completed run of our flow to the actor of each network that it covers. Other runs are of no interest. */
export const routeRun = Effect.fnUntraced(function* (
  run: PipelineRun,
): Effect.fn.Return<void, StorageError, AlertRepo | AlertSettings | Networks> {
  const settings = yield* AlertSettings
  const networks = yield* Networks
  const repo = yield* AlertRepo
  if (!settings.enabled || run.status !== "completed" || run.flow !== settings.flow) return
  const covered = coversEveryNetwork(run, settings.namespace) ? yield* repo.watchedNetworks : [run.namespace]
  yield* Effect.forEach(covered, (networkId) => networks.judgeRun(networkId, run), { concurrency: 4, discard: true })
  yield* Effect.logInfo("Pipeline run completed").pipe(
    Effect.annotateLogs({ run_id: run.run_id, networks: covered.length }),
  )
})

const handle = (message: BrokerMessage): Effect.Effect<void, never, AlertRepo | AlertSettings | Networks> =>
  Result.match(decodeRun(message.payload), {
    onFailure: (problem) => Effect.logWarning("Skipping a malformed pipeline message", problem),
    onSuccess: (run) =>
      routeRun(run).pipe(
        Effect.sandbox,
        Effect.tapError((cause) => Effect.logWarning("Cannot store a pipeline run; trying again", cause)),
        Effect.retry(untilStored),
        Effect.orDie,
      ),
  }).pipe(
    Effect.andThen(message.acknowledge),
    Effect.annotateLogs({ topic: message.topic }),
    Effect.withSpan(`process ${RUNS_TOPIC}`, {
      root: true,
      kind: "consumer",
      attributes: {
        "messaging.system": "mqtt",
        "messaging.operation.name": "process",
        "messaging.operation.type": "process",
        "messaging.destination.name": message.topic,
        "messaging.destination.template": RUNS_TOPIC,
        "messaging.message.body.size": message.payload.byteLength,
      },
    }),
  )

/** Listens in the background for as long as the layer lives. The start never waits for the broker. */
export const layer: Layer.Layer<never, never, Broker | AlertRepo | AlertSettings | Networks> = Layer.effectDiscard(
  Effect.forkScoped(Broker.use((broker) => Stream.runForEach(broker.subscribe(RUNS_TOPIC), handle))),
)
