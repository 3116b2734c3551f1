import { DateTime } from "effect"
import { audienceOf } from "../alerts/Audience.ts"
import type { NotificationSettings } from "../alerts/NotificationSettings.ts"
import type { Alert } from "./Alert.ts"
import type { NewNotice, Plan } from "./Notice.ts"
import { reportOf } from "./RiskReport.ts"

/** A notice that takes the same way as an alert, to each channel in a user's settings, and tells of no risk. */
export const planTest = (
  settings: NotificationSettings,
  networkId: string,
  now: DateTime.Utc,
  newId: () => string,
): Plan => {
  const [id, period] = [newId(), DateTime.formatIsoDateUtc(now)]
  const dates = [period]
  const alert: Alert = {
    id: newId(),
    reason: "test",
    audience: audienceOf({ user_id: settings.user_id, recipients: null, owner_recipients: settings.email_recipients }),
    networkId,
    period,
    dates,
    threshold: "WARNING",
    hazards: [],
    ruleIds: [],
    units: [],
    counts: {},
    report: reportOf([], { dates, hazards: ["wind"], threshold: "WARNING" }),
    raisedAt: now,
  }
  const nothing = { risk_types: [], levels: {}, rule_ids: [], operational_units: [], counts: {} }
  const data = { notice_id: id, reason: "test", network_id: networkId, period, dates, ...nothing }
  const notice: NewNotice = {
    id,
    networkId,
    period,
    userId: settings.user_id,
    audience: `test:${id}`,
    sequence: 1,
    reason: "test",
    levels: {},
    hazards: [],
    ruleIds: [],
    nudgeId: alert.id,
    webhook: settings.webhook_url ? { id: newId(), event: { type: "grid.test", timestamp: now, data } } : null,
  }
  return { notices: [notice], nudges: [{ alert, levels: {} }] }
}
