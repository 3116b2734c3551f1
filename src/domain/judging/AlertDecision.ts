// When a receiver gets an alert. docs/alerts.md, "Alerts", says the same in words.
import { Array as Arr } from "effect"
import { covers, dayKey, type FiredFact, firedFacts } from "../notices/Fact.ts"
import { hasAlertIn, knownFacts } from "../notices/NotificationLog.ts"
import { liveRules, type ReceiverState, type Weather } from "./ReceiverState.ts"

export interface AlertDecision {
  readonly reason: "first_notice" | "escalation" | "nothing_new"
  /** Every fact that fires. An alert includes them all, not only the new ones. */
  readonly facts: ReadonlyArray<FiredFact>
  /** The rules that fire on a fact which the receiver does not know. */
  readonly rulesWithNews: ReadonlySet<string>
  /** For each rule, the earlier deliveries that told its other facts. */
  readonly toldIn: ReadonlyMap<string, ReadonlySet<string>>
}

export const decideAlert = (receiver: ReceiverState, { period, outlook }: Weather): AlertDecision => {
  const facts = firedFacts(liveRules(receiver), outlook)
  const known = Arr.groupBy(knownFacts(receiver.log, period), dayKey)
  const rulesWithNews = new Set<string>()
  const toldIn = new Map<string, Set<string>>()
  for (const fact of facts) {
    const told = known[dayKey(fact)]?.findLast((earlier) => covers(earlier, fact))
    for (const id of fact.ruleIds) {
      if (told === undefined) rulesWithNews.add(id)
      else if (told.deliveryId !== undefined) toldIn.set(id, (toldIn.get(id) ?? new Set<string>()).add(told.deliveryId))
    }
  }
  const reason =
    rulesWithNews.size === 0 ? "nothing_new" : hasAlertIn(receiver.log, period) ? "escalation" : "first_notice"
  return { reason, facts, rulesWithNews, toldIn }
}
