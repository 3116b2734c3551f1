import { DateTime } from "effect"
import type { ActiveRule } from "../alerts/AlertRule.ts"
import type { StoredSettings } from "../alerts/NotificationSettings.ts"
import type { Plan } from "../judging/Planning.ts"
import { NO_CONTENT, type Receiver } from "./Message.ts"

/** A dummy rule without recipients, so that channels use its owner's settings. It is never stored. */
export const testRuleOf = (settings: StoredSettings, networkId: string): ActiveRule => ({
  id: "",
  user_id: settings.user_id,
  network_id: networkId,
  risk_types: [],
  threshold: "WARNING",
  recipients: null,
  active: true,
  muted_until: null,
  operational_units: null,
  created_at: settings.updated_at,
  updated_at: settings.updated_at,
  owner_recipients: settings.email_recipients,
  owner_has_webhook: Boolean(settings.webhook_url),
  owner_language: settings.language ?? settings.locale ?? null,
  owner_email: settings.email ?? null,
})

/** Plans a test notice. It reaches each receiver by the same path as an alert, but reports no risk. */
export const planTest = (
  { user_id: userId, network_id: networkId }: ActiveRule,
  receivers: ReadonlyArray<Receiver>,
  now: DateTime.Utc,
  newId: () => string,
): Plan => {
  const [noticeId, period] = [newId(), DateTime.formatIsoDateUtc(now)]
  const content = {
    ...NO_CONTENT,
    kind: "test",
    reason: "test",
    networkId,
    period,
    raisedAt: now,
    utcOffsetMinutes: 0,
    isDrill: false,
  } as const
  const messages = receivers
    .filter(({ carries }) => carries.includes("test"))
    .map((receiver) => ({ ...content, dates: [period], id: newId(), noticeId, receiver }))
  const notice = { ...content, id: noticeId, userId, sentFor: [], deliveryIds: messages.map(({ id }) => id) }
  return {
    networkId,
    notices: [notice],
    messages,
    entries: [],
    corrections: [],
    outdated: [],
    cleared: [],
    endsDrill: false,
  }
}
