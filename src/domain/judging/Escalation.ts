// The people to whom a rule escalates are receivers like any other, except that the outbox holds their alert back.
// An acknowledgement or an all clear stops it while it waits. docs/messages.md, "Escalation", says the same in words.
import type { ActiveRule, AlertRule } from "../alerts/AlertRule.ts"
import { parseRecipients } from "../alerts/Recipients.ts"
import type { Receiver } from "../notices/Message.ts"
import { isTold, knownFacts, type ReceiverLog, type ToldFact } from "../notices/NotificationLog.ts"
import { meets } from "../Risk.ts"
import type { AlertDecision } from "./AlertDecision.ts"

export const MAX_ESCALATION_MINUTES = 24 * 60

type EscalationFields = Pick<AlertRule, "escalate_after_minutes" | "escalate_to">

const hasAddresses = ({ escalate_to }: EscalationFields): boolean =>
  parseRecipients(escalate_to ?? "").addresses.length > 0

/** A delay without addresses, or the reverse, would never escalate. */
export const isHalfSet = (rule: EscalationFields): boolean =>
  Boolean(rule.escalate_after_minutes) !== hasAddresses(rule)

/** For each rule that escalates: the rule as if it named those addresses as its recipients. */
export const escalationsOf = (
  rules: ReadonlyArray<ActiveRule>,
): ReadonlyArray<{ readonly rule: ActiveRule; readonly escalation: NonNullable<Receiver["escalation"]> }> =>
  rules.flatMap((rule) =>
    rule.escalate_after_minutes && hasAddresses(rule)
      ? {
          rule: { ...rule, recipients: rule.escalate_to ?? null },
          escalation: { ruleId: rule.id, afterMinutes: rule.escalate_after_minutes },
        }
      : [],
  )

/** Each period's first alert needs acknowledging, and so does another hazard or a higher level. More lines do not. */
const needsAcknowledging = ({ facts }: AlertDecision, log: ReceiverLog, period: string): boolean => {
  const known = knownFacts(log, period)
  return facts.some((fact) => !known.some(({ hazard, level }) => hazard === fact.hazard && meets(level, fact.level)))
}

/** The latest escalation failed, or a mute stopped it. Had it been acknowledged since, it would count as told. */
const wasLost = (log: ReceiverLog, period: string): boolean => {
  const latest = log.at(-1)
  return latest?.said.kind === "alert" && latest.period === period && !isTold(latest)
}

/**
 * An escalation starts with a notice that its rule raises anyway, and is listed there. One that was lost starts again
 * with a notice of its own. A rule that only now begins to escalate starts none, since its alert may have been taken.
 */
export const decideEscalation = (
  alert: AlertDecision,
  log: ReceiverLog,
  period: string,
  raisesNotice: boolean,
): AlertDecision => {
  const isDue =
    alert.reason !== "nothing_new" && needsAcknowledging(alert, log, period) && (raisesNotice || wasLost(log, period))
  return {
    reason: isDue ? "escalation" : "nothing_new",
    facts: alert.facts,
    rulesWithNews: isDue ? alert.rulesWithNews : new Set(),
    toldIn: new Map(),
  }
}

/** The log without the escalations that have not gone out, of which their receiver knows nothing. */
export const withoutWithheld = (log: ReceiverLog): ReceiverLog => log.filter(({ delivery }) => !delivery?.isWithheld)

export const wasAnySent = (facts: ReadonlyArray<ToldFact>, log: ReceiverLog): boolean => {
  const sent = new Set(withoutWithheld(log).map(({ delivery }) => delivery?.id))
  return facts.some(({ deliveryId }) => sent.has(deliveryId))
}
