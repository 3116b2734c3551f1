import { Context, Duration, Effect } from "effect"
import { explain } from "../../lib/Explain.ts"
import { Progress } from "./report/Progress.ts"

/** How often a step is tried again. */
export const Retries = Context.Reference<number>("celine-grid/platform/pipeline/Retries", { defaultValue: () => 3 })

const LONGEST_BACKOFF_SECONDS = 60

/** `advice` gives false to fail at once, true to retry with backoff, or the time to wait before the retry. */
export const withRetries = Effect.fnUntraced(function* <A, E, R>(
  work: Effect.Effect<A, E, R>,
  advice: (error: E) => boolean | Duration.Duration,
): Effect.fn.Return<A, E, R> {
  const [retries, { tell }] = [yield* Retries, yield* Progress]
  const attempt = (retry: number): Effect.Effect<A, E, R> =>
    Effect.catch(work, (error) => {
      const advised = retry < retries && advice(error)
      if (advised === false) return Effect.fail(error)
      const wait = advised === true ? Duration.seconds(Math.min(2 ** retry, LONGEST_BACKOFF_SECONDS)) : advised
      const words = `${explain(error)}. Trying again in ${Math.ceil(Duration.toSeconds(wait))} s (${retry + 1} of ${retries})`
      return Effect.andThen(tell(words), Effect.delay(attempt(retry + 1), wait))
    })
  return yield* attempt(0)
})
