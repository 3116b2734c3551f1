import { createHash } from "node:crypto"
import { DateTime } from "effect"
import { type Audience, fingerprintOf } from "../../domain/alerts/Audience.ts"
import type { Alert } from "../../domain/notices/Alert.ts"
import { listingSomething, withRemark } from "../../domain/notices/RiskReport.ts"

export type Scenario = "grid_alert" | "grid_risk_report"

/** nudging-tool's own formula. An id of this form means e-mail only, with no daily cap. */
const userIdOf = (audience: Audience): string =>
  audience._tag === "Owner"
    ? audience.userId
    : `email-ingest:${createHash("sha256").update(fingerprintOf(audience.addresses)).digest("hex").slice(0, 16)}`

/** The body of `POST /admin/ingest-event`. */
export const nudgingEventOf = (alert: Alert, scenario: Scenario, appUrl: string): object => ({
  event_type: scenario,
  user_id: userIdOf(alert.audience),
  // nudging-tool deduplicates by user, community and date. With the alert's id here, it drops only a resend.
  community_id: alert.id,
  facts: {
    facts_version: "1.0",
    scenario,
    period: alert.period,
    dates: alert.dates,
    network_id: alert.networkId,
    threshold: alert.threshold,
    risk_types: alert.hazards,
    rule_ids: alert.ruleIds,
    email_recipients: alert.audience._tag === "Addresses" ? alert.audience.addresses : [],
    counts: alert.counts,
    ...(alert.units.length > 0 && { operational_units: alert.units }),
    ...(alert.reason === "test" && { test: true }),
    ...(alert.drill && { drill: true }),
    ...(scenario === "grid_risk_report" && {
      generated_at: `${DateTime.formatIso(alert.raisedAt).slice(0, 19)}+00:00`,
      app_url: appUrl,
      days:
        alert.reason === "test"
          ? listingSomething(alert.report, "NORMAL", "This is a test: no line is at risk")
          : alert.drill
            ? withRemark(alert.report, alert.threshold, "DRILL: the data are synthetic or replayed, so send no crew")
            : listingSomething(alert.report, alert.threshold),
    }),
  },
})
