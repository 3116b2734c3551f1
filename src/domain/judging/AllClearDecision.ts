// When a receiver gets an all clear. docs/alerts.md, "All clears", says the same in words.
import { Array as Arr } from "effect"
import type { ActiveRule } from "../alerts/AlertRule.ts"
import {
  distinctTopics,
  isCalm,
  isUnanswered,
  type Outlook,
  type Topic,
  topicKey,
  topicsOf,
} from "../alerts/Outlook.ts"
import { factsFor, lowest } from "../notices/Fact.ts"
import { returnedTopics, standingFacts, type ToldFact } from "../notices/NotificationLog.ts"
import { meets } from "../Risk.ts"
import type { Calm } from "./NetworkMemory.ts"
import { liveRules, type ReceiverState, type Weather } from "./ReceiverState.ts"

/** A topic that the receiver has been alerted to, and has had no all clear for. */
interface StandingTopic extends Calm {
  readonly facts: ReadonlyArray<ToldFact>
  /** The active rules that raised it, or would have as they are now. None if they have all been paused or deleted. */
  readonly rules: ReadonlyArray<ActiveRule>
  /** The rules that raised it, including any that have since been changed, paused or deleted. */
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

/** The rule does not fire, and the twin has answered for all its topics, with no unknown level and no rows cut off. */
const isQuiet = (rule: ActiveRule, outlook: Outlook): boolean =>
  factsFor(rule, outlook).length === 0 &&
  topicsOf(rule).every((topic) => {
    const coverage = outlook.topics.get(topicKey(topic))?.total.coverage
    return !isUnanswered(topic, outlook) && coverage !== "unknown_level" && coverage !== "truncated"
  })

export interface AllClearDecision {
  /** None when there is no all clear to give. */
  readonly topics: ReadonlyArray<Topic>
  readonly facts: ReadonlyArray<ToldFact>
  /** What the receiver was told, and is not cleared. */
  readonly remaining: ReadonlyArray<ToldFact>
  /** The rules that the all clear names. None of them fires, and some may have been deleted. */
  readonly ruleIds: ReadonlyArray<string>
  /** The active, unmuted rules for which the all clear is sent. */
  readonly sentFor: ReadonlyArray<ActiveRule>
  /** Topics that will be cleared once they have been calm for long enough. */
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
