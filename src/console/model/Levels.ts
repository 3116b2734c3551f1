import type { Hazard, RiskLevel } from "../../domain/Risk.ts"
import type { Asset } from "./Assets.ts"
import type { Risk, Stretch } from "./Rows.ts"

/**
 * `UNLISTED`: the source lists only what is at risk, so it cannot tell calm from unrated.
 * `UNKNOWN`: there is no rating, or it was cut off.
 */
export type Level = RiskLevel | "UNLISTED" | "UNKNOWN"

/** Worst first. An unknown level ranks as worse than NORMAL. */
export const LEVELS: ReadonlyArray<Level> = ["ALERT", "WARNING", "UNKNOWN", "UNLISTED", "NORMAL"]

export const LEVEL_NAMES: Readonly<Record<Level, string>> = {
  ALERT: "Alert",
  WARNING: "Warning",
  NORMAL: "Normal",
  UNLISTED: "No risk reported",
  UNKNOWN: "No data",
}

export const worstOf = (levels: ReadonlyArray<Level>): Level =>
  LEVELS.find((level) => levels.includes(level)) ?? "UNKNOWN"

/** One day or the nowcast, by segment. */
export interface Ratings {
  readonly risks: ReadonlyMap<string | null, Risk>
  /** Null for the nowcast, and on a twin without `risk-km`. */
  readonly stretches: ReadonlyMap<string | null, ReadonlyArray<Stretch>> | null
  /** The hazards for which `risks` is known to be complete. */
  readonly listed: ReadonlyArray<Hazard>
}

export const ratingsOf = (
  risks: ReadonlyArray<Risk>,
  stretches: ReadonlyArray<Stretch> | null,
  listed: ReadonlyArray<Hazard>,
): Ratings => ({
  // The map keeps a segment's last row, so sort the worst last.
  risks: new Map(
    risks
      .toSorted((one, other) => LEVELS.indexOf(other.risk_level) - LEVELS.indexOf(one.risk_level))
      .map((risk) => [risk.segment_id, risk]),
  ),
  stretches: stretches && Map.groupBy(stretches, ({ segment_id }) => segment_id),
  listed,
})

/** A segment is NORMAL only when the twin says so, never because data is missing. */
export const levelOf = (
  { segment_id, asset_type, hazard }: Pick<Asset, "segment_id" | "asset_type" | "hazard">,
  ratings: Ratings,
): Level => {
  if (segment_id === null) return "UNKNOWN"
  const listed = ratings.risks.get(segment_id)?.risk_level
  // Joints have no length, so they have no stretches.
  if (ratings.stretches === null || asset_type === "joint")
    return listed ?? (hazard !== null && ratings.listed.includes(hazard) ? "UNLISTED" : "UNKNOWN")
  const rated = (ratings.stretches.get(segment_id) ?? []).map(({ worst_level }): Level => worst_level ?? "UNKNOWN")
  return worstOf(listed === undefined ? rated : [listed, ...rated])
}
