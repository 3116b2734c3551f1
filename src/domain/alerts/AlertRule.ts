import { Schema } from "effect"
import { Hazard, Threshold } from "../Risk.ts"

/** Field names are the wire's and the database's, so a rule passes through all three unchanged. */
export const AlertRule = Schema.Struct({
  id: Schema.String,
  user_id: Schema.String,
  /** Empty on a rule from before rules had a network. Such a rule cannot fire. */
  network_id: Schema.String,
  risk_types: Schema.Array(Hazard),
  threshold: Threshold,
  recipients: Schema.NullOr(Schema.String),
  active: Schema.Boolean,
  created_at: Schema.String,
  updated_at: Schema.String,
}).annotate({ identifier: "AlertRule" })
export type AlertRule = typeof AlertRule.Type

export type NewRule = Omit<AlertRule, "id" | "created_at" | "updated_at">

export type RuleChanges = Partial<Omit<NewRule, "user_id">>

/** An active rule, with the addresses that its owner set for rules that name none. */
export interface ActiveRule extends AlertRule {
  readonly owner_recipients: string | null
}
