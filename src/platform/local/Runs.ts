import { Context, Effect, Fiber, Layer, Option, Schema, Semaphore } from "effect"
import { type InputOptions, loadInputs } from "../pipeline/Inputs.ts"
import { type PipelineSettings, type RunFailure, type RunNeeds, runPipeline } from "../pipeline/Pipeline.ts"
import { printRun, type RunReport } from "../pipeline/report/RunReport.ts"
import type { RunWeather } from "./LocalApi.ts"

export class AlreadyRunning extends Schema.TaggedError<AlreadyRunning>()("AlreadyRunning", {}) {}

/** Further runs, one at a time. Each reads the user's files again. */
export class Runs extends Context.Service<
  Runs,
  {
    readonly run: (weather: RunWeather) => Effect.Effect<RunReport, AlreadyRunning | RunFailure>
    /** Waits for any run in progress, then runs with the forecast that `local` was started with. */
    readonly runInTurn: Effect.Effect<RunReport, RunFailure>
  }
>()("celine-grid/platform/local/Runs") {}

const make = Effect.fnUntraced(function* (plan: PipelineSettings, given: InputOptions) {
  const services = yield* Effect.context<RunNeeds>()
  const scope = yield* Effect.scope
  const turn = yield* Semaphore.make(1)

  const runWith = (weather: RunWeather): Effect.Effect<RunReport, RunFailure> =>
    runPipeline(
      plan,
      loadInputs(weather === "given" ? given : { ...given, forecastFile: undefined, openMeteoUrl: undefined, weather }),
    ).pipe(Effect.tap(printRun), Effect.provide(services))

  return Runs.of({
    runInTurn: turn.withPermit(Effect.suspend(() => runWith("given"))),
    run: (weather) =>
      runWith(weather).pipe(
        turn.withPermitsIfAvailable(1),
        Effect.flatMap(Option.match({ onSome: Effect.succeed, onNone: () => Effect.fail(new AlreadyRunning()) })),
        // A browser that hangs up must not leave a run stored but never announced.
        Effect.forkIn(scope),
        Effect.flatMap(Fiber.join),
      ),
  })
})

export const layer = (plan: PipelineSettings, given: InputOptions): Layer.Layer<Runs, never, RunNeeds> =>
  Layer.effect(Runs, make(plan, given))
