import { Schema } from "effect"
import { Hazard, Levels } from "../Risk.ts"
import type { Alert, WebhookEvent } from "./Alert.ts"

/** `evaluation_failed`: the twin never gave the data, so nobody knows whether an alert was due. */
export const Reason = Schema.Literals(["first_notice", "escalation", "all_clear", "evaluation_failed", "test"])
export type Reason = typeof Reason.Type

export const Channel = Schema.Literals(["nudging", "webhook", "broker"])
export type Channel = typeof Channel.Type

export const DeliveryStatus = Schema.Literals(["pending", "delivered", "suppressed", "failed"])
export type DeliveryStatus = typeof DeliveryStatus.Type

/** One user's record of something new about the rules with which they alert one audience. */
export interface NewNotice {
  readonly id: string
  readonly networkId: string
  readonly period: string
  readonly userId: string
  readonly audience: string
  /** Counts this user's notices for the audience and period. The database takes each number once. */
  readonly sequence: number
  readonly reason: Reason
  readonly levels: Levels
  readonly hazards: ReadonlyArray<Hazard>
  readonly ruleIds: ReadonlyArray<string>
  /** The alert that tells the audience: a new one, or an earlier one that has said the same. */
  readonly nudgeId: string | null
  readonly webhook: { readonly id: string; readonly event: WebhookEvent } | null
}

export interface NewNudge {
  readonly alert: Alert
  readonly levels: Levels
}

/** What is to be stored, all together or not at all. */
export interface Plan {
  readonly notices: ReadonlyArray<NewNotice>
  readonly nudges: ReadonlyArray<NewNudge>
}

/** As much of a stored notice as the next decision needs. */
export const PastNotice = Schema.Struct({
  userId: Schema.String,
  audience: Schema.String,
  period: Schema.String,
  sequence: Schema.Int,
  reason: Reason,
  levels: Levels,
  nudge: Schema.NullOr(Schema.Struct({ id: Schema.String, levels: Levels, isStopped: Schema.Boolean })),
  isWebhookStopped: Schema.Boolean,
})
export type PastNotice = typeof PastNotice.Type

export const HistoryItem = Schema.Struct({
  id: Schema.String,
  network_id: Schema.String,
  period: Schema.String,
  reason: Reason,
  risk_types: Schema.Array(Hazard),
  levels: Levels,
  rule_ids: Schema.Array(Schema.String),
  trace_id: Schema.NullOr(Schema.String),
  created_at: Schema.String,
  deliveries: Schema.Array(
    Schema.Struct({
      id: Schema.String,
      channel: Channel,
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
