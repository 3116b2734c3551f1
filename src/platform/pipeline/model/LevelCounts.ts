import { Array } from "effect"
import type { CalendarDate } from "../../../domain/CalendarDate.ts"
import { type Hazard, meets, type RiskLevel } from "../../../domain/Risk.ts"
import type { Assessment } from "./Assessment.ts"

/** How many segments are at each level, for one hazard on one day. */
export interface LevelCounts extends Readonly<Record<RiskLevel, number>> {
  readonly hazard: Hazard
  readonly date: CalendarDate
  readonly unrated: number
}

/** A segment is at the level of its worst fragment, and is calm only if every fragment is known to be. */
export const levelCountsOf = ({ outlooks }: Assessment): ReadonlyArray<LevelCounts> =>
  outlooks
    .filter(({ period }) => period.kind === "day")
    .map(({ hazard, period, ratings, unrated }) => {
      const worst = new Map<string, RiskLevel | null>(unrated.map((fragment) => [fragment.segment_id, null]))
      for (const { fragments, level } of ratings) {
        const isAtRisk = meets(level, "WARNING")
        for (const { segment_id } of fragments) {
          const known = worst.get(segment_id)
          if (known === undefined || (known !== "ALERT" && isAtRisk)) worst.set(segment_id, level)
        }
      }
      const count = (level: RiskLevel | null): number => Array.countBy(worst.values(), (known) => known === level)
      return {
        hazard,
        date: period.date,
        ALERT: count("ALERT"),
        WARNING: count("WARNING"),
        NORMAL: count("NORMAL"),
        unrated: count(null),
      }
    })
