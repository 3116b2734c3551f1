import { Context, Duration, Effect, Exit, Fiber, identity, Layer, Pool, Scope, Stream } from "effect"
import { explain } from "../../../lib/Explain.ts"
import { GatewayTimeout } from "../../../lib/http/Errors.ts"
import { NotAvailable, type RunError, RunFailed } from "../sdk/Errors.ts"
import { Limits } from "../Variables.ts"
import type { HostCall, Job } from "./Jobs.ts"
import { Registry } from "./Registry.ts"
import { HOST_CALLS_AT_ONCE, startThread, type Thread } from "./Thread.ts"
import { makeWorkerSlots } from "./WorkerSlots.ts"

/** The server's side of a job. */
export interface HostCalls {
  readonly hasBroker: boolean
  readonly run: (hostCall: HostCall) => Effect.Effect<string, RunError>
  /** Wraps the job once it has a worker, so the wait for one is not included. */
  readonly watch?: ((work: Effect.Effect<string, JobFailure>) => Effect.Effect<string, JobFailure>) | undefined
}

export type JobFailure = RunError | GatewayTimeout

/** A pool of threads for modules' code, so that even an infinite loop blocks no request and can be stopped. */
export class Workers extends Context.Service<
  Workers,
  /** Gives JSON text. */
  { readonly run: (tenant: string, job: Job, hostCalls: HostCalls) => Effect.Effect<string, JobFailure> }
>()("celine-grid/platform/twin/runtime/Workers") {}

/** How long a job waits for a worker. */
const QUEUE_TIMEOUT = "10 seconds"
const IDLE_TIME = "5 minutes"

const MAX_ANSWER_LENGTH = 32 * 1024 * 1024

const make = Effect.gen(function* () {
  const [{ sources }, { TWIN_WORKERS, TWIN_RUN_TIMEOUT_SECONDS }, scope] = [
    yield* Registry,
    yield* Limits,
    yield* Effect.scope,
  ]

  const pool = yield* Pool.makeWithTTL({
    acquire: startThread,
    min: 0,
    max: TWIN_WORKERS,
    timeToLive: IDLE_TIME,
  })

  const takeSlot = yield* makeWorkerSlots(TWIN_WORKERS)

  const work = (worker: Thread, job: Job, hostCalls: HostCalls): Effect.Effect<string, JobFailure> => {
    const giveUp = <E>(error: E): Effect.Effect<never, E> =>
      Effect.andThen(Pool.invalidate(pool, worker), Effect.fail(error))
    let outcome = "null"
    return worker.Work({ job, sources, hasBroker: hostCalls.hasBroker }).pipe(
      Stream.mapEffect(
        (step) =>
          step._tag === "Done"
            ? Effect.sync(() => void (outcome = step.json))
            : Effect.flatMap(Effect.result(hostCalls.run(step.hostCall)), (answer) =>
                worker.Answer({ ticket: step.ticket, answer }),
              ),
        { concurrency: HOST_CALLS_AT_ONCE, unordered: true },
      ),
      Stream.runDrain,
      Effect.catchTag("RpcClientError", () => giveUp(new RunFailed({ message: "Its worker ended" }))),
      Effect.catchDefect((defect) => giveUp(new RunFailed({ message: explain(defect) }))),
      Effect.timeoutOrElse({
        duration: Duration.seconds(TWIN_RUN_TIMEOUT_SECONDS),
        orElse: () => giveUp(new GatewayTimeout({ detail: `${job.key} took more than ${TWIN_RUN_TIMEOUT_SECONDS} s` })),
      }),
      Effect.flatMap(() =>
        outcome.length > MAX_ANSWER_LENGTH
          ? new RunFailed({ message: "Its answer is larger than 32 MiB" })
          : Effect.succeed(outcome),
      ),
    )
  }

  const run = Effect.fnUntraced(function* (tenant: string, job: Job, hostCalls: HostCalls) {
    const lease = yield* Scope.make()
    const worker = yield* takeSlot(tenant, job).pipe(
      Effect.andThen(Pool.get(pool)),
      Scope.provide(lease),
      Effect.timeoutOrElse({
        duration: QUEUE_TIMEOUT,
        orElse: () => new NotAvailable({ message: "All workers are busy" }),
      }),
      Effect.interruptible,
      Effect.onError((cause) => Scope.close(lease, Exit.failCause(cause))),
    )
    // A job that has begun goes on if its caller hangs up, since only ending the thread could stop it.
    const running = yield* Effect.forkIn(
      Effect.interruptible(Scope.use((hostCalls.watch ?? identity)(work(worker, job, hostCalls)), lease)),
      scope,
    )
    return yield* Effect.interruptible(Fiber.join(running))
  }, Effect.uninterruptible)

  return Workers.of({
    run: (tenant, job, hostCalls) =>
      Effect.withSpan(run(tenant, job, hostCalls), `Twin.${job._tag}`, { attributes: { "twin.key": job.key } }),
  })
})

export const layer: Layer.Layer<Workers, never, Registry | Limits> = Layer.effect(Workers, make)
