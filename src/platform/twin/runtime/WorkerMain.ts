import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import * as NodeWorkerRunner from "@effect/platform-node/NodeWorkerRunner"
import { type Cause, Deferred, Effect, FileSystem, Layer, Queue, Stream } from "effect"
import { RpcServer } from "effect/rpc"
import * as Logging from "../../../lib/telemetry/Logging.ts"
import { type RunError, runErrorOf, RunFailed } from "../sdk/Errors.ts"
import { folderOnDisk } from "../simulations/Folder.ts"
import { execute } from "./Execution.ts"
import { type HostCall, type Step, WorkerApi } from "./Jobs.ts"
import { describeModule, loadModule } from "./Loading.ts"
import { partsOf } from "./Parts.ts"

// The entry point of a worker thread, which runs the modules' code. Modules load on the first job, not at startup, so
// that one which crashes its thread cannot cause a restart loop.

const layerHandlers = WorkerApi.toLayer(
  Effect.map(FileSystem.FileSystem, (fs) => {
    const waiting = new Map<number, Deferred.Deferred<string, RunError>>()
    let tickets = 0

    const askThrough =
      (steps: Queue.Enqueue<Step, RunError | Cause.Done>) =>
      (hostCall: HostCall): Effect.Effect<string, RunError> =>
        Effect.suspend(() => {
          const [ticket, answer] = [tickets++, Deferred.makeUnsafe<string, RunError>()]
          waiting.set(ticket, answer)
          return Queue.offer(steps, { _tag: "Asked", ticket, hostCall }).pipe(
            Effect.andThen(Deferred.await(answer)),
            Effect.ensuring(Effect.sync(() => waiting.delete(ticket))),
          )
        })

    return WorkerApi.of({
      Describe: (source) => Effect.map(loadModule(source), describeModule),
      Work: ({ job, sources, hasBroker }) =>
        Stream.callback<Step, RunError>(
          (steps) =>
            Effect.forEach(sources, loadModule).pipe(
              Effect.mapError((problem) => new RunFailed({ message: `modules.yaml ${problem}` })),
              Effect.flatMap((modules) =>
                execute(job, {
                  parts: partsOf(modules),
                  hasBroker,
                  ask: askThrough(steps),
                  open: (path) => folderOnDisk(fs, path),
                }),
              ),
              Effect.flatMap((value) => Queue.offer(steps, { _tag: "Done", json: JSON.stringify(value) ?? "null" })),
              Effect.matchCauseEffect({
                onSuccess: () => Queue.end(steps),
                onFailure: (cause) => Queue.fail(steps, runErrorOf(cause)),
              }),
              Effect.annotateLogs({ key: job.key }),
            ),
          { bufferSize: 16 },
        ),
      Answer: ({ ticket, answer }) => {
        const asked = waiting.get(ticket)
        return asked === undefined ? Effect.void : Effect.asVoid(Deferred.complete(asked, Effect.fromResult(answer)))
      },
    })
  }),
)

RpcServer.layer(WorkerApi, { disableTracing: true }).pipe(
  Layer.provide([layerHandlers, RpcServer.layerProtocolWorkerRunner]),
  Layer.provide([NodeWorkerRunner.layer, NodeFileSystem.layer, Logging.layerJson("info")]),
  Layer.launch,
  Effect.runFork,
)
