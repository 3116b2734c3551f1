import { DateTime, Schema } from "effect"
import { Hazard, Threshold } from "../Risk.ts"

/** An administrator who acted on a rule, as their token named them at the time. */
export const Actor = Schema.Struct({ user_id: Schema.String, name: Schema.NullOr(Schema.String) }).annotate({
  identifier: "Actor",
})
export type Actor = typeof Actor.Type

/** Field names match the API's and the database's, so a rule needs no mapping between them. */
export const AlertRule = Schema.Struct({
  id: Schema.String,
  user_id: Schema.String,
  /** Empty on a legacy rule, made before rules had a network. Such a rule cannot fire. */
  network_id: Schema.String,
  risk_types: Schema.Array(Hazard),
  threshold: Threshold,
  recipients: Schema.NullOr(Schema.String),
  active: Schema.Boolean,
  /** Present only while an administrator's pause lasts. */
  paused_by: Schema.optionalKey(Actor),
  muted_until: Schema.NullOr(Schema.String),
  /** Null or empty means the whole network. */
  operational_units: Schema.NullOr(Schema.Array(Schema.String)),
  /** With `escalate_to`: how long an alert may go unacknowledged before those addresses get it too. */
  escalate_after_minutes: Schema.optionalKey(Schema.NullOr(Schema.Int)),
  escalate_to: Schema.optionalKey(Schema.NullOr(Schema.String)),
  created_at: Schema.String,
  updated_at: Schema.String,
}).annotate({ identifier: "AlertRule" })
export type AlertRule = typeof AlertRule.Type

type Optional = "muted_until" | "operational_units"

export type NewRule = Omit<AlertRule, "id" | "created_at" | "updated_at" | "paused_by" | Optional> &
  Partial<Pick<AlertRule, Optional>>

export type RuleChanges = Partial<Omit<NewRule, "user_id">>

/** An active rule with its owner's settings. `owner_recipients` applies if the rule names no address. */
export interface ActiveRule extends AlertRule {
  readonly owner_recipients: string | null
  readonly owner_has_webhook: boolean
  /** Their `language` setting, or else their locale. */
  readonly owner_language?: string | null
  /** The address in their token. Our own mail goes there if neither list holds one. */
  readonly owner_email?: string | null
}

export const isMuted = ({ muted_until }: Pick<AlertRule, "muted_until">, now: DateTime.Utc): boolean =>
  muted_until !== null && DateTime.isGreaterThan(DateTime.makeUnsafe(muted_until), now)
