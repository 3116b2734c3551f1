import { randomUUID } from "node:crypto"
import { Context, Duration, Effect, Layer, Result, type Schema } from "effect"
import type { Principal } from "../../../domain/Principal.ts"
import { Fetchers } from "../values/Fetchers.ts"
import { GovernedQuery } from "../values/GovernedQuery.ts"
import { Announcer, type Run } from "./Announcer.ts"
import { HostCall, type Job } from "./Jobs.ts"
import type { Described } from "./Registry.ts"
import { type HostCalls, type JobFailure, Workers } from "./Workers.ts"
import { tenantOf } from "./WorkerSlots.ts"

/** Runs a module's code with the caller's access to data. Both methods return JSON text. */
export class Runner extends Context.Service<
  Runner,
  {
    /** `config` is the scenario's, if the request has one. It decides which network's share of workers is used. */
    readonly run: (
      caller: Principal,
      run: Run,
      job: Job,
      config: Schema.Json | undefined,
    ) => Effect.Effect<string, JobFailure>
    /** Runs an app, and publishes an event when it starts and another when it ends. */
    readonly runApp: (caller: Principal, app: Described, body: Schema.Json) => Effect.Effect<string, JobFailure>
  }
>()("celine-grid/platform/twin/runtime/Runner") {}

export const newRun = (part: Described): Run => ({ id: randomUUID(), part })

const asArray = (rows: ReadonlyArray<string>): string => `[${rows.join()}]`

const make = Effect.gen(function* () {
  const [workers, announcer] = [yield* Workers, yield* Announcer]
  const [fetchers, governed] = [yield* Fetchers, yield* GovernedQuery]

  const run = (
    caller: Principal,
    current: Run,
    job: Job,
    config: Schema.Json | undefined,
    watch?: HostCalls["watch"],
  ): Effect.Effect<string, JobFailure> =>
    workers.run(tenantOf(caller, config), job, {
      watch,
      hasBroker: announcer.hasBroker,
      run: HostCall.match({
        Fetch: ({ id, payload }) => Effect.map(fetchers.all(caller, id, payload), asArray),
        Query: ({ sql }) => Effect.map(governed.ask(caller, sql), asArray),
        Publish: ({ type, payload }) => Effect.as(announcer.publish(current, type, payload), "null"),
      }),
    })

  // The events carry no input or result, because subscribers may not be allowed to see them.
  const announced = Effect.fnUntraced(function* (current: Run, work: Effect.Effect<string, JobFailure>) {
    const about = { app_key: current.part.key, run_id: current.id }
    yield* announcer.mention(current, "dt.app.execution-started", about)
    const [took, outcome] = yield* Effect.timed(Effect.result(work))
    const ending = { ...about, duration_ms: Math.round(Duration.toMillis(took)) }
    yield* Result.isSuccess(outcome)
      ? announcer.mention(current, "dt.app.execution-completed", ending)
      : announcer.mention(current, "dt.app.execution-failed", { ...ending, error: outcome.failure._tag })
    return yield* Effect.fromResult(outcome)
  })

  return Runner.of({
    run,
    runApp: (caller, app, body) => {
      const current = newRun(app)
      return run(caller, current, { _tag: "RunApp", key: app.key, body }, undefined, (work) => announced(current, work))
    },
  })
})

export const layer: Layer.Layer<Runner, never, Workers | Announcer | Fetchers | GovernedQuery> = Layer.effect(
  Runner,
  make,
)
