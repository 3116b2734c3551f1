import { Console, Context, Effect, Fiber, type FileSystem, Layer, Option, Schema, Semaphore } from "effect"
import type { SqlClient, SqlError } from "effect/sql"
import type { Broker, BrokerError } from "../../services/Broker.ts"
import { type InputFailure, type InputOptions, loadInputs, type PipelineInputs } from "../pipeline/Inputs.ts"
import { describeRun, runPipeline, type RunReport } from "../pipeline/Pipeline.ts"
import { DEMO_NETWORK } from "./Demo.ts"
import type { RunWeather } from "./LocalApi.ts"

export class AlreadyRunning extends Schema.TaggedError<AlreadyRunning>()("AlreadyRunning", {}) {}

type RunFailure = SqlError.SqlError | BrokerError

/** Rates the demo network, and prints what came of it. */
export const runAndPrint = (
  inputs: PipelineInputs,
): Effect.Effect<RunReport, RunFailure, SqlClient.SqlClient | Broker> =>
  Effect.tap(runPipeline(DEMO_NETWORK, inputs), (report) =>
    Console.log(["", ...describeRun(report), ...report.notes.map((note) => `Note: ${note}`)].join("\n")),
  )

/** Further runs, one at a time. Each reads the user's files again. */
export class Runs extends Context.Service<
  Runs,
  { readonly run: (weather: RunWeather) => Effect.Effect<RunReport, AlreadyRunning | InputFailure | RunFailure> }
>()("celine-grid/platform/local/Runs") {}

type Needs = SqlClient.SqlClient | Broker | FileSystem.FileSystem

const make = Effect.fnUntraced(function* (given: InputOptions) {
  const services = yield* Effect.context<Needs>()
  const scope = yield* Effect.scope
  const turn = yield* Semaphore.make(1)

  return Runs.of({
    run: (weather) =>
      loadInputs(weather === "given" ? given : { ...given, forecastFile: undefined, weather }).pipe(
        Effect.flatMap(runAndPrint),
        turn.withPermitsIfAvailable(1),
        Effect.flatMap(Option.match({ onSome: Effect.succeed, onNone: () => Effect.fail(new AlreadyRunning()) })),
        Effect.provide(services),
        // A browser that hangs up must not leave a run stored but never announced.
        Effect.forkIn(scope),
        Effect.flatMap(Fiber.join),
      ),
  })
})

export const layer = (given: InputOptions): Layer.Layer<Runs, never, Needs> => Layer.effect(Runs, make(given))
