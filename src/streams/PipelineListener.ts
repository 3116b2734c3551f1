import { Effect, Layer, Result, Schema, Stream } from "effect"
import { PipelineEvent } from "../domain/PipelineRun.ts"
import { Broker, type BrokerMessage, type SessionHooks } from "../services/Broker.ts"
import { BrokerGaps } from "../services/BrokerGaps.ts"
import { catchUp, type Intake, takeIn } from "./RunIntake.ts"

const RUNS_TOPIC = "celine/pipelines/runs/+"
const MAX_MESSAGE_BYTES = 256 * 1024

const parseEvent = Schema.decodeResult(Schema.fromJsonString(PipelineEvent))

const decodeEvent = (payload: Uint8Array): Result.Result<PipelineEvent, string> =>
  payload.byteLength > MAX_MESSAGE_BYTES
    ? Result.fail(`larger than ${MAX_MESSAGE_BYTES} bytes`)
    : Result.mapError(parseEvent(new TextDecoder().decode(payload)), (error) => error.message)

const store = (message: BrokerMessage): Effect.Effect<void, never, Intake> =>
  Result.match(decodeEvent(message.payload), {
    onFailure: (problem) => Effect.logWarning("Skipping a malformed pipeline message", problem),
    onSuccess: takeIn,
  })

const handle = (message: BrokerMessage): Effect.Effect<void, never, Intake> =>
  // In this order, a crash at any moment leaves the run with the broker, or in the database, or both.
  Effect.andThen(store(message), message.acknowledge).pipe(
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

const makeHooks = Effect.gen(function* () {
  const gaps = yield* BrokerGaps
  const services = yield* Effect.context<Intake>()
  /** Unknown until the first connection: did an earlier process die before it had caught up? */
  let isInherited: boolean | undefined

  return {
    beforeConnect: Effect.fnUntraced(function* (clientId) {
      const wasOpen = yield* gaps.open(clientId)
      isInherited ??= wasOpen
    }, Effect.withTracerEnabled(false)),
    afterSubscribe: Effect.fnUntraced(function* ({ clientId, hasGap }) {
      if (hasGap || isInherited) yield* Effect.provide(catchUp, services)
      yield* Effect.withTracerEnabled(gaps.close(clientId), false)
      isInherited = false
    }),
  } satisfies SessionHooks
})

const listen = Effect.gen(function* () {
  const broker = yield* Broker
  yield* Stream.runForEach(broker.subscribe(RUNS_TOPIC, yield* makeHooks), handle)
})

/** Listens in the background for as long as the layer lives. The start never waits for the broker. */
export const layer: Layer.Layer<never, never, Broker | BrokerGaps | Intake> = Layer.effectDiscard(
  Effect.forkScoped(listen),
)
