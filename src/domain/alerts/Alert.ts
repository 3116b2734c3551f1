import { Schema } from "effect"
import { HazardCounts } from "../Risk.ts"
import { Firing } from "./Firing.ts"
import { ReportDay } from "./RiskReport.ts"

/** What one audience is told about one network. */
export const Alert = Schema.Struct({
  ...Firing.fields,
  networkId: Schema.String,
  /** The first of `dates`. */
  period: Schema.String,
  dates: Schema.Array(Schema.String),
  counts: HazardCounts,
  /** The lines and units at risk, day by day. */
  report: Schema.Array(ReportDay),
  raisedAt: Schema.DateTimeUtcFromString,
})
export type Alert = typeof Alert.Type
