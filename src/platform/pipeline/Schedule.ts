import { Clock, Console, Cron, Effect } from "effect"
import { explain } from "../../lib/Explain.ts"

/** A timer stands still while a machine sleeps, so the clock is read again this often. */
const LONGEST_SLEEP_MILLIS = 60_000

const sleepUntil = (millis: number): Effect.Effect<void> =>
  Effect.flatMap(Clock.currentTimeMillis, (now) =>
    now >= millis ? Effect.void : Effect.delay(sleepUntil(millis), Math.min(millis - now, LONGEST_SLEEP_MILLIS)),
  )

/** Runs at each of the schedule's times, for ever. A failure is printed, and times that pass during a run are skipped. */
export const onSchedule = <E, R>(cron: Cron.Cron, run: Effect.Effect<unknown, E, R>): Effect.Effect<never, never, R> =>
  Effect.gen(function* () {
    const next = Cron.next(cron, yield* Clock.currentTimeMillis)
    yield* Console.log(`The next run is at ${next.toISOString().replace(".000", "")}`)
    yield* sleepUntil(next.getTime())
    yield* surviving(run)
  }).pipe(Effect.forever)

export const surviving = <E, R>(run: Effect.Effect<unknown, E, R>): Effect.Effect<unknown, never, R> =>
  run.pipe(
    Effect.catchDefect(Effect.fail),
    Effect.catch((error) => Console.error(`The run failed: ${explain(error)}`)),
  )
