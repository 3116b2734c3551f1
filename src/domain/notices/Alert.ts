import { Schema } from "effect"
import { Audience } from "../alerts/Audience.ts"
import { Hazard, HazardCounts, Threshold } from "../Risk.ts"
import { ReportDay } from "./RiskReport.ts"

/**
 * The alert that nudging-tool sends to one audience about one network, covering all of its rules that fired. It is
 * stored in the outbox as JSON, perhaps across a release, so add optional fields only.
 */
export const Alert = Schema.Struct({
  /** The same on every attempt. */
  id: Schema.String,
  reason: Schema.Literals(["first_notice", "escalation", "test"]),
  audience: Audience,
  networkId: Schema.String,
  /** The first of `dates`. */
  period: Schema.String,
  dates: Schema.Array(Schema.String),
  threshold: Threshold,
  hazards: Schema.Array(Hazard),
  ruleIds: Schema.Array(Schema.String),
  /** The units that `counts` and `report` cover. None means the whole network. */
  units: Schema.Array(Schema.String),
  counts: HazardCounts,
  /** The lines and units at risk, day by day. */
  report: Schema.Array(ReportDay),
  /** Present if the run was synthetic or replayed. */
  drill: Schema.optionalKey(Schema.Literal(true)),
  raisedAt: Schema.DateTimeUtcFromString,
})
export type Alert = typeof Alert.Type
