// What one receiver is to be told, given its log. docs/alerts.md, "When a person is told", says the same in words.
import { Array as Arr, type DateTime } from "effect"
import { type ActiveRule, isMuted } from "../alerts/AlertRule.ts"
import {
  distinctTopics,
  isCalm,
  isUnanswered,
  type Outlook,
  type Topic,
  topicKey,
  topicsOf,
} from "../alerts/Outlook.ts"
import { meets } from "../Risk.ts"
import { covers, dayKey, type Fact, factsFor, type FiredFact, firedFacts, lowest } from "./Fact.ts"
import type { Calm } from "./NetworkMemory.ts"
import {
  hasAlertIn,
  knownFacts,
  knownProblems,
  type LogEntry,
  type ReceiverLog,
  returnedTopics,
  standingFacts,
  standingProblems,
  type ToldFact,
  undeliveredProblems,
} from "./NotificationLog.ts"
import { hasSpread, type Problem, problemKey } from "./Problem.ts"

/** One look at the twin, for one run. */
export interface Weather {
  readonly period: string
  readonly dates: ReadonlyArray<string>
  /** Days before this one are over, and need no rating to be cleared. */
  readonly today: string
  readonly outlook: Outlook
  /** False when the ratings cannot be trusted to show calm. */
  readonly mayClear: boolean
  /** Whether the topic has been below the threshold for long enough to be cleared a second time. */
  readonly hasCalmHeld: (calm: Calm) => boolean
}

export interface Problems {
  readonly pipeline: Problem | undefined
  readonly ofRule: (rule: ActiveRule) => ReadonlyArray<Problem>
  /** False when the twin was not asked, or has only just begun to fail. No problem is then known to be over. */
  readonly isComplete: boolean
}

/** A receiver as a decision sees it. */
export interface ReceiverState {
  /** The active rules that reach it, muted or not. */
  readonly rules: ReadonlyArray<ActiveRule>
  readonly log: ReceiverLog
  readonly now: DateTime.Utc
}

const liveRules = ({ rules, now }: ReceiverState): ReadonlyArray<ActiveRule> =>
  rules.filter((rule) => !isMuted(rule, now))

export interface AlertDecision {
  readonly reason: "first_notice" | "escalation" | "nothing_new"
  /** All that fires. An alert says all of it, and not only the news. */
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

/** A topic that the receiver has been alerted to, and has had no all clear for. */
interface StandingTopic extends Calm {
  readonly facts: ReadonlyArray<ToldFact>
  /** The active rules that raised it, or would have as they are now. None if they have all been paused or deleted. */
  readonly rules: ReadonlyArray<ActiveRule>
  /** The rules that raised it, whatever has become of them. */
  readonly raisedBy: ReadonlyArray<string>
  readonly state: "calm" | "calm_too_briefly" | "not_calm"
  /** All its days are over, and no rule watches it any more. */
  readonly isAbandoned: boolean
}

const standingTopics = (receiver: ReceiverState, weather: Weather): ReadonlyArray<StandingTopic> => {
  const standing = Object.entries(Arr.groupBy(standingFacts(receiver.log), topicKey))
  if (standing.length === 0) return []
  const returned = returnedTopics(receiver.log, weather.period)
  const watches = receiver.rules.map((rule) => ({ rule, keys: new Set(topicsOf(rule).map(topicKey)) }))

  return standing.map(([key, facts]) => {
    const topic = { hazard: facts[0].hazard, unit: facts[0].unit }
    const raisedBy = [...new Set(facts.flatMap((fact) => fact.ruleIds))]
    const watching = watches.filter(({ keys }) => keys.has(key)).map(({ rule }) => rule)
    const threshold = lowest([...facts, ...watching].map((each) => each.threshold))
    const comingDates = facts.map((fact) => fact.date).filter((date) => date >= weather.today)
    const ratings = weather.outlook.topics.get(key)
    const calm: Calm = { topic, threshold, dates: [weather.period, ...comingDates] }
    const isShownCalm = ratings !== undefined && isCalm(ratings, threshold, calm.dates)
    const mustWait = returned.has(key) && !weather.hasCalmHeld(calm)
    const wouldRaise = new Set(watching.filter((rule) => facts.some(({ level }) => meets(level, rule.threshold))))
    return {
      ...calm,
      facts,
      rules: receiver.rules.filter((rule) => wouldRaise.has(rule) || raisedBy.includes(rule.id)),
      raisedBy,
      state: !isShownCalm ? "not_calm" : mustWait ? "calm_too_briefly" : "calm",
      isAbandoned: watching.length === 0 && comingDates.length === 0,
    }
  })
}

/** It does not fire, and no storm can be hiding in what the twin failed to say of its other hazards and units. */
const isQuiet = (rule: ActiveRule, outlook: Outlook): boolean =>
  factsFor(rule, outlook).length === 0 &&
  topicsOf(rule).every((topic) => {
    const coverage = outlook.topics.get(topicKey(topic))?.total.coverage
    return !isUnanswered(topic, outlook) && coverage !== "unknown_level" && coverage !== "truncated"
  })

export interface AllClearDecision {
  /** None when there is no all clear to give. */
  readonly topics: ReadonlyArray<Topic>
  readonly facts: ReadonlyArray<Fact>
  /** What the receiver was told, and is not cleared. */
  readonly remaining: ReadonlyArray<Fact>
  /** The rules that it names. None of them fires, and some may have been deleted. */
  readonly ruleIds: ReadonlyArray<string>
  /** The live rules on whose behalf it goes. */
  readonly sentFor: ReadonlyArray<ActiveRule>
  /** Topics that will be cleared once their calm has held. */
  readonly waiting: ReadonlyArray<Calm>
}

/** Only ratings clear a topic. A rule that is edited, muted or deleted can delay its all clear, but never cause one. */
export const decideAllClear = (receiver: ReceiverState, weather: Weather): AllClearDecision => {
  const live = liveRules(receiver)
  const standing = weather.mayClear && live.length > 0 ? standingTopics(receiver, weather) : []

  // Receivers take an all clear to mean that the rules which it names are quiet, so a rule is cleared as a whole.
  const holding = standing.filter(({ state, isAbandoned }) => state !== "calm" && !isAbandoned)
  const held = new Set(holding.flatMap(({ rules, raisedBy }) => [...rules.map(({ id }) => id), ...raisedBy]))
  const quiet = new Set(
    standing.length === 0 ? [] : live.filter((rule) => !held.has(rule.id) && isQuiet(rule, weather.outlook)),
  )
  const rulesCleared = ({ state, rules, raisedBy }: StandingTopic): ReadonlyArray<string> => {
    if (state !== "calm") return []
    return rules.length > 0
      ? rules.filter((rule) => quiet.has(rule)).map(({ id }) => id)
      : raisedBy.filter((id) => !held.has(id))
  }
  const [kept, cleared] = [
    standing.filter((each) => rulesCleared(each).length === 0),
    standing.filter((each) => rulesCleared(each).length > 0),
  ]

  const named = new Set(cleared.flatMap(rulesCleared))
  return {
    topics: distinctTopics(cleared.map(({ topic }) => topic)),
    facts: cleared.flatMap(({ facts }) => facts),
    remaining: kept.flatMap(({ facts }) => facts),
    ruleIds: [...named],
    sentFor: cleared.some(({ rules }) => rules.length === 0) ? live : live.filter(({ id }) => named.has(id)),
    waiting: standing.filter(({ state }) => state === "calm_too_briefly"),
  }
}

export interface ProblemDecision {
  readonly kind: "no_forecast" | "forecast_restored"
  /** The problems that are new, or else those that are over. */
  readonly changed: ReadonlyArray<Problem>
  /** All that stand after the message. */
  readonly problems: ReadonlyArray<Problem>
  readonly sentFor: ReadonlyArray<ActiveRule>
}

const without = (problems: ReadonlyArray<Problem>, others: ReadonlyArray<Problem>): ReadonlyArray<Problem> => {
  const keys = new Set(others.map(problemKey))
  return problems.filter((problem) => !keys.has(problemKey(problem)))
}

/** Those that are new, or have spread to another hazard or unit. */
const beyond = (problems: ReadonlyArray<Problem>, known: ReadonlyArray<Problem>): ReadonlyArray<Problem> => {
  const byKey = new Map(known.map((problem) => [problemKey(problem), problem]))
  return problems.filter((problem) => {
    const told = byKey.get(problemKey(problem))
    return told === undefined || hasSpread(told, problem)
  })
}

const problemsFor = (rules: ReadonlyArray<ActiveRule>, { pipeline, ofRule }: Problems): ReadonlyArray<Problem> => [
  ...Arr.fromNullishOr(pipeline),
  ...rules.flatMap(ofRule),
]

/** A problem is said once, and once more when it is over. */
export const decideProblems = (receiver: ReceiverState, found: Problems): ProblemDecision | undefined => {
  const live = liveRules(receiver)
  if (live.length === 0) return undefined
  const current = problemsFor(live, found)
  const standing = standingProblems(receiver.log)
  // Muting a rule does not end its problem.
  const over = found.isComplete ? without(standing, problemsFor(receiver.rules, found)) : []
  const problems = [...current, ...without(without(standing, over), current)]

  const news = beyond(current, knownProblems(receiver.log))
  if (news.length === 0 && over.length === 0) return undefined
  // This will be the last word even if an earlier message arrives after it, so it ends that one's problems too.
  const alsoOver = without(undeliveredProblems(receiver.log), [...standing, ...problemsFor(receiver.rules, found)])
  const changed =
    news.length > 0 ? news : Arr.dedupeWith([...over, ...alsoOver], (a, b) => problemKey(a) === problemKey(b))
  const concerned = live.filter(({ id }) => changed.some(({ rule_id }) => rule_id === null || rule_id === id))
  const kind = news.length > 0 ? "no_forecast" : "forecast_restored"
  return { kind, changed, problems, sentFor: concerned.length > 0 ? concerned : live }
}

/** Good news that has not gone out and is no longer true. If it went later, it would be taken for the latest word. */
export const outdatedEntries = (
  receiver: ReceiverState,
  weather: Weather | undefined,
  found: Problems | undefined,
): ReadonlyArray<LogEntry> =>
  receiver.log.filter(({ said, delivery, period }) => {
    if (delivery?.status !== "pending" && delivery?.status !== "failed") return false
    if (said.kind === "forecast_restored")
      return found !== undefined && without(problemsFor(liveRules(receiver), found), said.problems).length > 0
    if (said.kind !== "all_clear" || weather === undefined) return false
    const facts = firedFacts(receiver.rules, weather.outlook)
    const atRisk = new Set(facts.filter(({ date }) => date >= period).map(topicKey))
    return said.topics.some((topic) => atRisk.has(topicKey(topic)))
  })
