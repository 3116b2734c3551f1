import { workerData } from "node:worker_threads"
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import * as NodeWorkerRunner from "@effect/platform-node/NodeWorkerRunner"
import { type Cause, Deferred, Effect, FileSystem, Layer, Predicate, Queue, Schema, Stream } from "effect"
import { RpcServer } from "effect/rpc"
import * as Logging from "../../../layers/telemetry/Logging.ts"
import { type RunError, runErrorOf } from "../sdk/Errors.ts"
import { isModule, type Module } from "../sdk/Module.ts"
import { folderOnDisk } from "../simulations/Folder.ts"
import { execute } from "./Execution.ts"
import { type Errand, type Step, WorkerApi } from "./Jobs.ts"
import { type ModuleSource, partsOf } from "./Registry.ts"

// The entry of a worker thread, in which the modules' code runs.

const Sources = Schema.Array(Schema.Struct({ url: Schema.String, name: Schema.String }))

const load = async ({ url, name }: ModuleSource): Promise<Module> => {
  const exports: unknown = await import(url)
  if (Predicate.hasProperty(exports, name) && isModule(exports[name])) return exports[name]
  throw new Error(`${url} no longer exports the module ${name}`)
}

const parts = partsOf(await Promise.all(Schema.decodeUnknownSync(Sources)(workerData).map(load)))

const layerHandlers = WorkerApi.toLayer(
  Effect.map(FileSystem.FileSystem, (fs) => {
    const waiting = new Map<number, Deferred.Deferred<string, RunError>>()
    let tickets = 0

    const askThrough =
      (steps: Queue.Enqueue<Step, RunError | Cause.Done>) =>
      (errand: Errand): Effect.Effect<string, RunError> =>
        Effect.suspend(() => {
          const [ticket, answer] = [tickets++, Deferred.makeUnsafe<string, RunError>()]
          waiting.set(ticket, answer)
          return Queue.offer(steps, { _tag: "Asked", ticket, errand }).pipe(
            Effect.andThen(Deferred.await(answer)),
            Effect.ensuring(Effect.sync(() => waiting.delete(ticket))),
          )
        })

    return WorkerApi.of({
      Work: ({ job, hasBroker }) =>
        Stream.callback<Step, RunError>(
          (steps) =>
            execute(job, { parts, hasBroker, ask: askThrough(steps), open: (path) => folderOnDisk(fs, path) }).pipe(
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
