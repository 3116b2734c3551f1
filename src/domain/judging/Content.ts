// Turns the decisions about a receiver into the content of messages.
import { Array as Arr, DateTime } from "effect"
import type { ActiveRule } from "../alerts/AlertRule.ts"
import {
  countsIn,
  distinctTopics,
  hazardsWatchedBy,
  NO_ROWS,
  type Outlook,
  scopeOf,
  type Topic,
  topicKey,
  topicsOf,
} from "../alerts/Outlook.ts"
import { type Fact, type FiredFact, levelsOf, lowest, worstFacts } from "../notices/Fact.ts"
import { type Content, NO_CONTENT, type UnratedDay } from "../notices/Message.ts"
import { problemDeliveries, type ReceiverLog, standingFacts, type ToldFact } from "../notices/NotificationLog.ts"
import { isFailedEvaluation } from "../notices/Problem.ts"
import { hazardsOf } from "../Risk.ts"
import type { AllClearDecision } from "./AllClearDecision.ts"
import type { ProblemDecision } from "./ProblemDecision.ts"
import type { Weather } from "./ReceiverState.ts"

export type Occasion = Pick<Content, "networkId" | "period" | "dates" | "raisedAt" | "utcOffsetMinutes" | "isDrill">

const deliveriesOf = (facts: ReadonlyArray<ToldFact>): ReadonlyArray<string> => [
  ...new Set(facts.flatMap(({ deliveryId }) => deliveryId ?? [])),
]

/** A scope with no rows on any day is left out: it may have no such lines, and otherwise it is reported as a problem. */
const unratedDays = (
  rules: ReadonlyArray<ActiveRule>,
  dates: ReadonlyArray<string>,
  outlook: Outlook,
): Array<UnratedDay> =>
  distinctTopics(rules.flatMap(topicsOf)).flatMap((topic) => {
    const ratings = outlook.topics.get(topicKey(topic))
    if (ratings?.total.coverage === "no_rows" && !ratings.isUnfinished) return []
    return dates.flatMap((date) => {
      const { coverage } = ratings?.days.get(date) ?? NO_ROWS
      return coverage === "complete"
        ? []
        : { ...topic, date, isPartial: coverage !== "no_rows" && coverage !== "unrated" }
    })
  })

export const alertContent = (
  occasion: Occasion,
  { outlook }: Weather,
  reason: "first_notice" | "escalation",
  fired: { readonly rules: ReadonlyArray<ActiveRule>; readonly facts: ReadonlyArray<FiredFact> },
  log: ReceiverLog,
  cleared: ReadonlyArray<Topic>,
): Content => {
  const clearedKeys = new Set(cleared.map(topicKey))
  const standing = standingFacts(log).filter((fact) => !clearedKeys.has(topicKey(fact)))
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
    previousFacts: standing.filter(({ deliveryId }) => deliveryId === standing.at(-1)?.deliveryId),
    unrated: unratedDays(fired.rules, occasion.dates, outlook),
    followsId: standing[0]?.deliveryId,
  }
}

export const allClearContent = (
  occasion: Occasion,
  { outlook }: Weather,
  decision: AllClearDecision,
  firing: ReadonlyArray<Fact>,
  log: ReceiverLog,
): Content => {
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
    facts: worstFacts(decision.facts),
    remainingFacts: worstFacts(decision.remaining),
    firingFacts: firing,
    followsId: standingFacts(log)[0]?.deliveryId,
    closedIds: Arr.difference(deliveriesOf(decision.facts), deliveriesOf(decision.remaining)),
  }
}

export const problemContent = (
  occasion: Occasion,
  { kind, changed, problems, sentFor }: ProblemDecision,
  log: ReceiverLog,
): Content => {
  const reported = problemDeliveries(log)
  const isWholeForecast = changed.some(({ rule_id }) => rule_id === null)
  return {
    ...NO_CONTENT,
    ...occasion,
    kind,
    // A pipeline that fails or is overdue is real, whatever its last run was.
    isDrill: occasion.isDrill && !(kind === "no_forecast" && isWholeForecast),
    followsId: reported[0],
    closedIds: problems.length === 0 ? reported : [],
    reason: kind === "no_forecast" && changed.every(isFailedEvaluation) ? "evaluation_failed" : kind,
    ruleIds: sentFor.map(({ id }) => id),
    hazards: isWholeForecast ? hazardsWatchedBy(sentFor) : Arr.dedupe(changed.flatMap(({ risk_types }) => risk_types)),
    units: isWholeForecast ? [] : [...new Set(changed.flatMap(({ operational_units }) => operational_units))],
    problems: kind === "no_forecast" ? problems : changed,
  }
}
