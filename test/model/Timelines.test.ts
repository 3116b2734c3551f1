// Plays random timelines to the real service, and holds what it says against an oracle written from docs/alerts.md.
// MODEL_SEEDS=1-500 plays more of them, and MODEL_SEEDS=37 plays one.
import { assert, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { layerDatabase } from "./driver.ts"
import { play, shorten } from "./play.ts"
import { timelineOf } from "./timeline.ts"

function seedsIn(range: string) {
  const [first = 1, last = first] = range.split("-").map(Number)
  return Array.from({ length: last - first + 1 }, (_, index) => first + index)
}

/** Rare timelines that have each shown a fault. A change to `timelineOf` gives them another meaning. */
const RARE_SEEDS = [55, 105, 175, 192, 328, 356, 391, 483, 593]
const USUAL_SEEDS = [...seedsIn("1-50"), ...RARE_SEEDS]
const seeds = process.env.MODEL_SEEDS ? seedsIn(process.env.MODEL_SEEDS) : USUAL_SEEDS

/** How often the usual seeds must reach each outcome, so that a timeline in which nothing happens cannot pass. */
const AT_LEAST = {
  "alert for a first fact": 100,
  "alert for a new period": 20,
  "alert for another hazard or scope": 20,
  "alert for another date": 20,
  "alert for a higher level": 10,
  "alert for a greater size": 5,
  "alert for a risk that returned": 10,
  "alert for a delivery that failed": 5,
  "no alert for what is known": 100,
  "all clear at once": 50,
  "all clear after the hold": 3,
  "all clear for a rule that is gone": 1,
  "all clear dropped": 1,
  "no all clear while the risk stands": 100,
  "no all clear while ratings are missing": 30,
  "no all clear while some lines are not rated": 3,
  "no all clear while the run failed": 3,
  "no all clear while the hold lasts": 10,
  "problem run_failed": 5,
  "problem run_overdue": 5,
  "problem unknown_unit": 5,
  "problem no_ratings": 5,
  "problem unknown_level": 5,
  "problem unrated": 5,
  "problem twin_unavailable": 5,
  "forecast restored": 30,
  "delivery pending": 30,
  "delivery failed": 30,
  "delivery suppressed": 3,
  "delivery stopped": 1,
  "delivery retried by hand": 3,
  "mail shared by owners": 10,
  "notice that cites an earlier delivery": 5,
  "run late": 5,
  "run repeated": 5,
}

it.live(
  "tells each receiver what docs/alerts.md promises, whatever users, the pipeline and the twin do",
  () =>
    Effect.gen(function* () {
      const outcomes: Array<string> = []
      for (const seed of seeds) {
        const timeline = timelineOf(seed)
        const played = yield* play(timeline)
        const [fault] = played.faults
        if (fault !== undefined) assert.fail(`Seed ${seed}: ${fault}\n${yield* shorten(timeline, fault)}`)
        outcomes.push(...played.outcomes)
      }
      if (!USUAL_SEEDS.every((seed) => seeds.includes(seed))) return
      for (const [outcome, least] of Object.entries(AT_LEAST))
        expect.soft(outcomes.filter((each) => each === outcome).length, outcome).toBeGreaterThanOrEqual(least)
    }).pipe(Effect.provide(layerDatabase)),
  120_000 + 5000 * seeds.length,
)
