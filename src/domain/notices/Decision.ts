import type { Seen } from "../alerts/Outlook.ts"
import { covers, hazardsOf, highest, type Levels, meets } from "../Risk.ts"

export type Decision = "first_notice" | "escalation" | "nothing_new" | "all_clear"

/** An earlier notice. One without levels was an all clear. */
export interface Told {
  readonly period: string
  readonly levels: Levels
}

export interface Situation {
  readonly period: string
  readonly fired: Levels
  readonly seen: Seen
}

const isAllClear = ({ levels }: Told): boolean => hazardsOf(levels).length === 0

/** The alerts of a period that no all clear has followed. */
export const standing = <T extends Told>(told: ReadonlyArray<T>, period: string): ReadonlyArray<T> => {
  const ofPeriod = told.filter((notice) => notice.period === period)
  return ofPeriod.slice(ofPeriod.findLastIndex(isAllClear) + 1)
}

/** The highest that each hazard has stood at since the last all clear, in the latest period that has a notice. */
export const lastLevels = (told: ReadonlyArray<Told>): Levels =>
  highest(standing(told, told.at(-1)?.period ?? "").map((notice) => notice.levels))

// Only the weather can clear an alert: not an outage, nor a rule that was edited until it no longer fires.
const hasPassed = (levels: Levels, seen: Seen): boolean => {
  const stillWatched = hazardsOf(levels).flatMap((hazard) => {
    const [before, now] = [levels[hazard], seen[hazard]]
    return before === undefined || now === undefined ? [] : [now !== "UNKNOWN" && !meets(now, before)]
  })
  return stillWatched.length > 0 && stillWatched.every(Boolean) && !Object.values(seen).includes("UNKNOWN")
}

/**
 * When to notify. `told` is ordered by period, then by time.
 * A level that dips and returns is not news, unless an all clear came between.
 */
export const decide = (told: ReadonlyArray<Told>, { period, fired, seen }: Situation): Decision => {
  if (hazardsOf(fired).length === 0) {
    const isOvertaken = told.some((notice) => notice.period > period)
    return !isOvertaken && hasPassed(lastLevels(told), seen) ? "all_clear" : "nothing_new"
  }
  if (!told.some((notice) => notice.period === period && !isAllClear(notice))) return "first_notice"
  return covers(highest(standing(told, period).map((notice) => notice.levels)), fired) ? "nothing_new" : "escalation"
}
