import { Worker as NodeThread } from "node:worker_threads"
import * as NodeWorker from "@effect/platform-node/NodeWorker"
import { Duration, Effect, FiberSet, Layer } from "effect"
import { RpcClient } from "effect/rpc"
import { Worker } from "effect/workers"
import { WorkerApi } from "./Jobs.ts"

const HEAP_MB = 1024
export const HOST_CALLS_AT_ONCE = 2

// The worker's entry has this file's extension: .ts in a checkout, .js in the package.
const ENTRY = new URL(`WorkerMain${import.meta.url.slice(-3)}`, import.meta.url)

/** Starts a thread for modules' code. Closing the scope ends it even if it is busy. If it dies, it is replaced. */
export const startThread = Effect.gen(function* () {
  const fork = yield* FiberSet.makeRuntime()
  // Without the environment, which holds the twin's secrets.
  const spawn = (): NodeThread =>
    new NodeThread(ENTRY, { env: {}, resourceLimits: { maxOldGenerationSizeMb: HEAP_MB } }).on("error", (error) =>
      fork(
        Effect.logError(
          "A module ended its worker",
          error instanceof Error ? (error.stack ?? error.message) : String(error),
        ),
      ),
    )
  const protocol = yield* RpcClient.layerProtocolWorker({ size: 1, concurrency: 1 + HOST_CALLS_AT_ONCE }).pipe(
    Layer.provide(NodeWorker.layer(spawn)),
    Layer.provide(Layer.succeed(Worker.CloseTimeout, Duration.millis(100))),
    Layer.fresh,
    Layer.build,
    Effect.orDie,
  )
  return yield* Effect.provide(RpcClient.make(WorkerApi, { disableTracing: true }), protocol)
})

export type Thread = Effect.Success<typeof startThread>
