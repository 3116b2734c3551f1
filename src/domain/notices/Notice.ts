import { Schema } from "effect"
import { Hazard, Levels } from "../Risk.ts"
import { Problem } from "./Problem.ts"

/** `evaluation_failed` and `no_forecast` both say that nobody knows whether an alert is due. Their problems say why. */
export const Reason = Schema.Literals([
  "first_notice",
  "escalation",
  "all_clear",
  "evaluation_failed",
  "no_forecast",
  "forecast_restored",
  "test",
])
export type Reason = typeof Reason.Type

export const DeliveryStatus = Schema.Literals(["pending", "delivered", "suppressed", "failed"])
export type DeliveryStatus = typeof DeliveryStatus.Type

/** One line of an owner's history: something new about their rules, with the deliveries that tell of it. */
export interface NewNotice {
  readonly id: string
  readonly networkId: string
  readonly period: string
  readonly userId: string
  readonly reason: Reason
  readonly levels: Levels
  readonly hazards: ReadonlyArray<Hazard>
  readonly ruleIds: ReadonlyArray<string>
  readonly problems: ReadonlyArray<Problem>
  readonly isDrill: boolean
  /** Its unsent deliveries are stopped once all of these rules are muted, paused or deleted. */
  readonly sentFor: ReadonlyArray<string>
  /** New deliveries, or earlier ones that have said the same. */
  readonly deliveryIds: ReadonlyArray<string>
}

export const HistoryItem = Schema.Struct({
  id: Schema.String,
  network_id: Schema.String,
  period: Schema.String,
  reason: Reason,
  risk_types: Schema.Array(Hazard),
  levels: Levels,
  rule_ids: Schema.Array(Schema.String),
  problems: Schema.Array(Problem),
  drill: Schema.Boolean.annotate({ description: "The run was synthetic or replayed" }),
  acknowledged_at: Schema.NullOr(Schema.String),
  acknowledged_by: Schema.NullOr(Schema.String).annotate({
    description: "The user's name, or the recipient whose link was used",
  }),
  trace_id: Schema.NullOr(Schema.String),
  created_at: Schema.String,
  deliveries: Schema.Array(
    Schema.Struct({
      id: Schema.String,
      channel: Schema.String.annotate({
        description: "`mail`, `nudging`, `webhook`, `broker` or a destination's format. Later releases may add more",
      }),
      recipient: Schema.NullOr(Schema.String).annotate({ description: "A mail address, or a destination's name" }),
      held_until: Schema.NullOr(Schema.String).annotate({
        description: "Set on an escalation: it goes out then, unless the alert has been acknowledged or cleared",
      }),
      status: DeliveryStatus,
      attempts: Schema.Int,
      last_error: Schema.NullOr(Schema.String),
    }),
  ),
}).annotate({ identifier: "HistoryItem" })
export type HistoryItem = typeof HistoryItem.Type

/** A notice as the network's administrator sees it, with its owner. */
export const NetworkHistoryItem = Schema.Struct({ ...HistoryItem.fields, user_id: Schema.String }).annotate({
  identifier: "NetworkHistoryItem",
})
export type NetworkHistoryItem = typeof NetworkHistoryItem.Type
