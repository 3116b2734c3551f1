import type { CalendarDate } from "../../../domain/CalendarDate.ts"
import type { RiskLevel } from "../../../domain/Risk.ts"
import type { TreeTier } from "../network/Network.ts"
import { type AltitudeBand, type Limits, Month, type Thresholds } from "./Thresholds.ts"

const levelReached = (value: number, { warning, alert }: Limits): RiskLevel =>
  value >= alert ? "ALERT" : value >= warning ? "WARNING" : "NORMAL"

export interface Grade {
  readonly level: RiskLevel
  /** Whether trees turned a WARNING into this ALERT. */
  readonly escalated: boolean
}

export const windGrade = (gustExcess: number, tier: TreeTier | null, thresholds: Thresholds): Grade => {
  const level = levelReached(gustExcess, thresholds.wind)
  const escalated = level === "WARNING" && tier === "high"
  return { level: escalated ? "ALERT" : level, escalated }
}

const heatGrade = (hotDaysInARow: number, thresholds: Thresholds): Grade => ({
  level: levelReached(hotDaysInARow, thresholds.heat.days),
  escalated: false,
})

export const gradeOf = (
  reading: { readonly gust_excess: number } | { readonly consecutive_heat_days: number },
  tier: TreeTier | null,
  thresholds: Thresholds,
): Grade =>
  "gust_excess" in reading
    ? windGrade(reading.gust_excess, tier, thresholds)
    : heatGrade(reading.consecutive_heat_days, thresholds)

/** An unknown elevation gets the band with the lowest limits, which errs towards a warning. */
export const altitudeBand = (elevationM: number | null, { heat: { bands } }: Thresholds): AltitudeBand =>
  elevationM === null || elevationM >= bands.high ? "high" : elevationM >= bands.mid ? "mid" : "low"

/** The temperature that a hot day exceeds, or null in a month that has no hot days. */
export const heatLimit = (band: AltitudeBand, date: CalendarDate, thresholds: Thresholds): number | null => {
  const month = Month.literals[Number(date.slice(5, 7)) - 1]
  return (month && thresholds.heat.p90[band][month]) ?? null
}

export const dayLevel = (shareAtRisk: number, { dayRatio }: Thresholds): RiskLevel =>
  shareAtRisk > dayRatio.alert ? "ALERT" : shareAtRisk > dayRatio.warning ? "WARNING" : "NORMAL"
