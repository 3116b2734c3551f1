import { createContext, Script } from "node:vm"
import { Result } from "effect"

const TIMEOUT_MILLIS = 1000

/** A watchdog older than this starts no further job, so that each job gets nearly the whole timeout. */
const SHARED_MILLIS = 50

// WebAssembly never yields, so no timer could stop it. A script's timeout can.
const watched = { work: (): void => undefined }
const [script, context] = [new Script("work()"), createContext(watched)]

/** Runs each job with a time limit. Jobs share a watchdog thread, as starting one takes as long as ten decisions. */
export const runWatched = <A>(jobs: ReadonlyArray<() => A>): ReadonlyArray<Result.Result<A, unknown>> => {
  const results: Array<Result.Result<A, unknown>> = []
  watched.work = (): void => {
    const until = performance.now() + SHARED_MILLIS
    for (const job of jobs.slice(results.length)) {
      results.push(Result.succeed(job()))
      if (performance.now() > until) return
    }
  }
  while (results.length < jobs.length) {
    try {
      script.runInContext(context, { timeout: TIMEOUT_MILLIS })
    } catch (error) {
      results.push(Result.fail(error))
    }
  }
  return results
}
