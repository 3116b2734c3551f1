import { Context, Duration, Effect } from "effect"

export interface Reporter {
  /** A status line, which the next one overwrites. */
  readonly show: (words: string) => Effect.Effect<void>
  /** A line that stays in the output. */
  readonly tell: (words: string) => Effect.Effect<void>
}

/** Receives a run's progress. The default discards it. */
export const Progress = Context.Reference<Reporter>("celine-grid/platform/pipeline/report/Progress", {
  defaultValue: () => ({ show: () => Effect.void, tell: () => Effect.void }),
})

export const show = (words: string): Effect.Effect<void> => Progress.use((progress) => progress.show(words))

/** Shows the step's name while it runs, and prints its duration when it is done. */
export const step = <A, E, R>(name: string, work: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.andThen(show(name), Effect.timed(work)).pipe(
    Effect.flatMap(([took, result]) =>
      Effect.as(
        Progress.use(({ tell }) => tell(`${name.padEnd(8)}${Duration.toSeconds(took).toFixed(1)} s`)),
        result,
      ),
    ),
    Effect.withSpan(`Pipeline.${name}`),
  )

const CLEAR_LINE = "\r\u001b[K"

/** Status lines are written only to a terminal. */
export const reportingTo = (output: Pick<NodeJS.WriteStream, "write" | "isTTY" | "columns">): Reporter => ({
  show: (words) =>
    Effect.sync(() => {
      if (output.isTTY) output.write(CLEAR_LINE + `${words} …`.slice(0, (output.columns || 80) - 1))
    }),
  tell: (words) => Effect.sync(() => void output.write(`${output.isTTY ? CLEAR_LINE : ""}${words}\n`)),
})
