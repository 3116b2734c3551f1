import { Schema } from "effect"
import { Audience } from "../alerts/Audience.ts"
import { Hazard, HazardCounts, Levels, Threshold } from "../Risk.ts"
import { ReportDay } from "./RiskReport.ts"

// Both wait in the outbox as JSON, perhaps across a release. Add optional fields only.

/** What one audience is told about one network, for all of its rules that fired. */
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
  raisedAt: Schema.DateTimeUtcFromString,
})
export type Alert = typeof Alert.Type

/** The body of a webhook. It tells of its owner's rules alone. */
export const WebhookEvent = Schema.Struct({
  type: Schema.Literals(["grid.alert", "grid.all_clear", "grid.test"]),
  timestamp: Schema.DateTimeUtcFromString,
  data: Schema.Struct({
    notice_id: Schema.String,
    reason: Schema.String,
    network_id: Schema.String,
    period: Schema.String,
    dates: Schema.Array(Schema.String),
    risk_types: Schema.Array(Hazard),
    levels: Levels,
    rule_ids: Schema.Array(Schema.String),
    operational_units: Schema.Array(Schema.String),
    counts: HazardCounts,
  }),
})
export type WebhookEvent = typeof WebhookEvent.Type
