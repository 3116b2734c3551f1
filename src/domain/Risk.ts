import { Schema } from "effect"

export const Hazard = Schema.Literals(["wind", "heat"])
export type Hazard = typeof Hazard.Type

/** The levels that can raise an alert. A rule's threshold is the lowest one it fires on. */
export const Threshold = Schema.Literals(["ALERT", "WARNING"])
export type Threshold = typeof Threshold.Type

export const RiskLevel = Schema.Literals(["NORMAL", "WARNING", "ALERT"])
export type RiskLevel = typeof RiskLevel.Type

/** How many events the twin holds at each alerting level, for one hazard. */
export const LevelCounts = Schema.Struct({ WARNING: Schema.Finite, ALERT: Schema.Finite })
export type LevelCounts = typeof LevelCounts.Type

/** A hazard that is absent is unknown, which is never the same as calm. */
export const HazardCounts = Schema.Struct({
  wind: Schema.optionalKey(LevelCounts),
  heat: Schema.optionalKey(LevelCounts),
})
export type HazardCounts = typeof HazardCounts.Type

export const meets = (level: RiskLevel, threshold: RiskLevel): boolean =>
  RiskLevel.literals.indexOf(level) >= RiskLevel.literals.indexOf(threshold)

export const worstLevel = (counts: LevelCounts): RiskLevel =>
  counts.ALERT > 0 ? "ALERT" : counts.WARNING > 0 ? "WARNING" : "NORMAL"

/** The alerting level of each hazard that has one. */
export const Levels = Schema.Struct({ wind: Schema.optionalKey(Threshold), heat: Schema.optionalKey(Threshold) })
export type Levels = typeof Levels.Type

export const hazardsOf = (levels: Levels): ReadonlyArray<Hazard> =>
  Hazard.literals.filter((hazard) => levels[hazard] !== undefined).toSorted()

export const highest = (all: ReadonlyArray<Levels>): Levels => {
  const of = (hazard: Hazard): Levels => {
    const level = Threshold.literals.find((candidate) => all.some((levels) => levels[hazard] === candidate))
    return level === undefined ? {} : { [hazard]: level }
  }
  return { ...of("wind"), ...of("heat") }
}
