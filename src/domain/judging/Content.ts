// Turns the decisions about a receiver into the content of messages.
import { Array as Arr, DateTime, Order } from "effect"
import type { ActiveRule } from "../alerts/AlertRule.ts"
import { countsIn, hazardsWatchedBy, scopeOf } from "../alerts/Outlook.ts"
import { dayKey, type Fact, type FiredFact, levelsOf, lowest } from "../notices/Fact.ts"
import { type Content, NO_CONTENT } from "../notices/Message.ts"
import { isFailedEvaluation } from "../notices/Problem.ts"
import { hazardsOf } from "../Risk.ts"
import type { AllClearDecision } from "./AllClearDecision.ts"
import type { ProblemDecision } from "./ProblemDecision.ts"
import type { Weather } from "./ReceiverState.ts"

export type Occasion = Pick<Content, "networkId" | "period" | "dates" | "raisedAt">

const bySeverity = Order.combine(
  Order.mapInput(Order.Boolean, (fact: Fact) => fact.level === "ALERT"),
  Order.mapInput(Order.Number, (fact: Fact) => fact.size),
)

/** Keeps the worst fact for each topic and date. */
const worstOf = (facts: ReadonlyArray<Fact>): ReadonlyArray<Fact> =>
  Object.values(Arr.groupBy(facts, dayKey)).map((same) => Arr.max(same, bySeverity))

export const alertContent = (
  occasion: Occasion,
  { outlook }: Weather,
  reason: "first_notice" | "escalation",
  fired: { readonly rules: ReadonlyArray<ActiveRule>; readonly facts: ReadonlyArray<FiredFact> },
): Content => {
  const [levels, units] = [levelsOf(fired.facts), scopeOf(fired.rules)]
  return {
    ...NO_CONTENT,
    ...occasion,
    kind: "alert",
    reason,
    ruleIds: fired.rules.map(({ id }) => id),
    hazards: hazardsOf(levels),
    units,
    levels,
    threshold: lowest(fired.rules.map(({ threshold }) => threshold)),
    counts: countsIn(outlook, units),
    facts: fired.facts,
  }
}

export const allClearContent = (occasion: Occasion, { outlook }: Weather, decision: AllClearDecision): Content => {
  const named = [...new Set(decision.topics.map(({ unit }) => unit))]
  const units = named.includes(null) ? [] : named.flatMap((unit) => unit ?? []).toSorted()
  return {
    ...NO_CONTENT,
    ...occasion,
    kind: "all_clear",
    reason: "all_clear",
    // One judgement can give both an all clear and an alert. Receivers order by timestamp, and the alert must be last.
    raisedAt: DateTime.subtract(occasion.raisedAt, { milliseconds: 1 }),
    ruleIds: decision.ruleIds,
    hazards: hazardsOf(levelsOf(decision.facts)),
    units,
    counts: countsIn(outlook, units),
    facts: worstOf(decision.facts),
    remainingFacts: worstOf(decision.remaining),
  }
}

export const problemContent = (occasion: Occasion, { kind, changed, problems, sentFor }: ProblemDecision): Content => {
  const isWholeForecast = changed.some(({ rule_id }) => rule_id === null)
  return {
    ...NO_CONTENT,
    ...occasion,
    kind,
    reason: kind === "no_forecast" && changed.every(isFailedEvaluation) ? "evaluation_failed" : kind,
    ruleIds: sentFor.map(({ id }) => id),
    hazards: isWholeForecast ? hazardsWatchedBy(sentFor) : Arr.dedupe(changed.flatMap(({ risk_types }) => risk_types)),
    units: isWholeForecast ? [] : [...new Set(changed.flatMap(({ operational_units }) => operational_units))],
    problems: kind === "no_forecast" ? problems : changed,
  }
}
