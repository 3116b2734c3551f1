import { type DateTime, Schema } from "effect"
import { factsFor, levelsOf } from "../notices/Fact.ts"
import { Hazard, HazardCounts, hazardsOf, Levels, type RiskLevel, worstLevel } from "../Risk.ts"
import { type AlertRule, isMuted } from "./AlertRule.ts"
import { recipientsOf } from "./Audience.ts"
import type { NotificationSettings } from "./NotificationSettings.ts"
import { countsIn, hazardsWatchedBy, NO_ROWS, type Outlook, scopeOf, sumCounts, topicKey, topicsOf } from "./Outlook.ts"

export const Preview = Schema.Struct({
  would_fire: Schema.Boolean,
  reason: Schema.Literals(["threshold_met", "below_threshold", "risk_unknown", "paused", "muted"]),
  explanation: Schema.String,
  dates: Schema.Array(Schema.String),
  /** The hazards that meet the threshold, and their levels. */
  risk_types: Schema.Array(Hazard),
  levels: Levels,
  counts: HazardCounts,
  /** If empty, the alert goes to the rule's owner. */
  recipients: Schema.Array(Schema.String),
  webhook: Schema.Boolean,
  /** Units that the rule names and the twin does not know. Nothing there can ever fire. */
  unknown_units: Schema.Array(Schema.String),
}).annotate({ identifier: "Preview" })
export type Preview = typeof Preview.Type

export type DraftRule = Pick<
  AlertRule,
  "risk_types" | "threshold" | "operational_units" | "recipients" | "active" | "muted_until"
>

/** The worst level in the rule's scope. With ratings missing, only ALERT is certain, since nothing is worse. */
const levelSeenBy = (rule: DraftRule, hazard: Hazard, outlook: Outlook): RiskLevel | "UNKNOWN" => {
  const totals = topicsOf({ ...rule, risk_types: [hazard] }).map(
    (topic) => outlook.topics.get(topicKey(topic))?.total ?? NO_ROWS,
  )
  const level = worstLevel(sumCounts(totals.map(({ counts }) => counts)))
  const isRated = totals.every(({ coverage }) => coverage === "complete" || coverage === "partial")
  return isRated || level === "ALERT" ? level : "UNKNOWN"
}

/** Whether the rule would fire now, ignoring what its audience has already been told. */
export const previewOf = (
  rule: DraftRule,
  given: {
    readonly settings: NotificationSettings
    readonly outlook: Outlook
    readonly dates: ReadonlyArray<string>
    readonly knownUnits: ReadonlyArray<string | null>
    readonly now: DateTime.Utc
  },
): Preview => {
  const { settings, outlook, dates } = given
  const levels = levelsOf(factsFor(rule, outlook))
  const seen = hazardsWatchedBy([rule]).map((hazard) => ({ hazard, level: levelSeenBy(rule, hazard, outlook) }))
  const isMet = hazardsOf(levels).length > 0
  const byWeather = isMet
    ? "threshold_met"
    : seen.some(({ level }) => level === "UNKNOWN")
      ? "risk_unknown"
      : "below_threshold"
  const held = !rule.active ? "paused" : isMuted(rule, given.now) ? "muted" : undefined
  const weather = seen.map(({ hazard, level }) => `${hazard} is ${level}`).join(" and ")
  return {
    would_fire: isMet && held === undefined,
    reason: held ?? byWeather,
    explanation: `From ${dates[0]} to ${dates.at(-1)}, ${weather}. The rule fires from ${rule.threshold}${held ? `, but is ${held}` : ""}.`,
    dates,
    risk_types: hazardsOf(levels),
    levels,
    counts: countsIn(outlook, scopeOf([rule])),
    recipients: recipientsOf({ ...rule, owner_recipients: settings.email_recipients }).addresses,
    webhook: Boolean(settings.webhook_url),
    unknown_units: scopeOf([rule]).filter((unit) => !given.knownUnits.includes(unit)),
  }
}
