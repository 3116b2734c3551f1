import { Context, Duration, Effect } from "effect"

export interface Reporter {
  /** Says what is being done now. */
  readonly show: (words: string) => Effect.Effect<void>
  /** Says something that stays. */
  readonly tell: (words: string) => Effect.Effect<void>
}

/** Where a run says how far it is. Nowhere, unless one is provided. */
export const Progress = Context.Reference<Reporter>("celine-grid/platform/pipeline/report/Progress", {
  defaultValue: () => ({ show: () => Effect.void, tell: () => Effect.void }),
})

export const show = (words: string): Effect.Effect<void> => Progress.use((progress) => progress.show(words))

/** A step that is shown while it runs, and told with its time once it is done. */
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

/** On a terminal one line is written over and over. A log gets only what stays. */
export const reportingTo = (output: Pick<NodeJS.WriteStream, "write" | "isTTY" | "columns">): Reporter => ({
  show: (words) =>
    Effect.sync(() => {
      if (output.isTTY) output.write(CLEAR_LINE + `${words} …`.slice(0, (output.columns || 80) - 1))
    }),
  tell: (words) => Effect.sync(() => void output.write(`${output.isTTY ? CLEAR_LINE : ""}${words}\n`)),
})
