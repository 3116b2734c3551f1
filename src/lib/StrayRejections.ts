import { Effect, FiberSet, Layer } from "effect"
import { explain } from "./Explain.ts"

/** A user's handler may forget an `await`. Node would end the process for that, and every alert with it. */
export const layer: Layer.Layer<never> = Layer.effectDiscard(
  Effect.gen(function* () {
    const fork = yield* FiberSet.makeRuntime()
    const report = (reason: unknown): void =>
      void fork(Effect.logError("A promise was rejected, and nothing awaited it", explain(reason)))
    yield* Effect.acquireRelease(
      Effect.sync(() => process.on("unhandledRejection", report)),
      () => Effect.sync(() => process.off("unhandledRejection", report)),
    )
  }),
)
