// "What I was told is taken back when the ratings show calm, and at no other time."
import type { Message, Topic } from "../observed.ts"
import { dateOf, HOLD, type Level } from "../world.ts"
import { daysOf, factsOf, keyOf, linesAt, type Look, topicsOf, viewOf, watches } from "./look.ts"
import { hasTold, type Situation, standing, type ToldFact } from "./receiver.ts"

/** Where the manual leaves room, `may` takes the reading that allows an all clear and `must` the one that does not. */
type Reading = "may" | "must"

export const topicsIn = (facts: ReadonlyArray<Topic>): ReadonlyArray<Topic> => [
  ...new Map(facts.map(({ hazard, unit }) => [keyOf({ hazard, unit }), { hazard, unit }])).values(),
]

const about = (topic: Topic) => (other: Topic) => keyOf(other) === keyOf(topic)

/** Between midnight and the day's first run, yesterday may be over by the clock and not by the run. */
function isOver(date: string, { at, period = "" }: Look, reading: Reading) {
  return date < dateOf(at) && (reading === "may" || date < period)
}

function whyNotCalm(look: Look, topic: Topic, threshold: Level, told: ReadonlyArray<ToldFact>, reading: Reading) {
  const days = daysOf(look, topic)
  const needed = [look.period ?? "", ...told.map(({ date }) => date).filter((date) => !isOver(date, look, reading))]
  if ([...days.values()].some((day) => linesAt(day, threshold) > 0)) return "the risk stands"
  if (needed.some((date) => !days.has(date))) return "ratings are missing"
  if ([...days.values()].some((day) => day.unrated + day.unknown > 0)) return "some lines are not rated"
  return look.hasFailedRun ? "the run failed" : undefined
}

function assess(situation: Situation, reading: Reading) {
  const { receiver, look, looks, rules, live } = situation
  const told = standing(receiver, look.period ?? "", "possibly")

  const obstacleAt = (topic: Topic, when: Look) => {
    const facts = told.filter(about(topic))
    const watching = (reading === "may" ? live : rules).filter((rule) => watches(rule, topic))
    const threshold = [...facts, ...watching].some((each) => each.threshold === "WARNING") ? "WARNING" : "ALERT"
    return whyNotCalm(when, topic, threshold, facts, reading)
  }

  /** Undefined if the topic need not wait. */
  const holdEnd = (topic: Topic) => {
    const inPeriod = receiver.entries.filter(({ period }) => period === look.period)
    const first = inPeriod.findIndex(
      (entry) => entry.topics.some(about(topic)) && (hasTold(entry) || reading === "must"),
    )
    const isSecond = first >= 0 && inPeriod.slice(first).some(({ facts }) => facts.some(about(topic)))
    const calmSince = looks[looks.findLastIndex((each) => obstacleAt(topic, each) !== undefined) + 1]?.at ?? look.at
    return isSecond ? calmSince + HOLD : undefined
  }

  const obstacleTo = (topic: Topic) =>
    obstacleAt(topic, look) ?? ((holdEnd(topic) ?? 0) > look.at ? "the hold lasts" : undefined)

  const isBygone = (topic: Topic) =>
    told.filter(about(topic)).every(({ date }) => isOver(date, look, reading)) &&
    !(reading === "may" ? live : rules).some((rule) => watches(rule, topic))

  // A rule that came later stands behind the facts on which it would have fired, since they were not repeated for it.
  const isFactOf = (name: string) => (fact: ToldFact) =>
    fact.rule === name ||
    rules.some(
      (rule) => rule.name === name && watches(rule, fact) && (fact.level === "ALERT" || rule.threshold === "WARNING"),
    )
  const toldFor = (name: string) => topicsIn(told.filter(isFactOf(name)))

  const mayHideStorm = (topic: Topic) =>
    viewOf(look, topic) === "failing" || [...daysOf(look, topic).values()].some((day) => day.unknown > 0)

  function isCleared(name: string) {
    const rule = rules.find((each) => each.name === name)
    if (live.length === 0 || (rule && (!live.includes(rule) || factsOf(look, rule).length > 0))) return false
    if (rule && topicsOf(rule).some(mayHideStorm)) return false
    return toldFor(name).every((topic) => obstacleTo(topic) === undefined || isBygone(topic))
  }

  const present = rules.map(({ name }) => name)
  const gone = [...new Set(told.map(({ rule }) => rule))].filter((name) => !present.includes(name))
  // A topic that a present rule shares with one that is gone may wait for the present one.
  const isShared = (topic: Topic) => present.flatMap(toldFor).some(about(topic))
  const topics = topicsIn([
    ...present.filter(isCleared).flatMap(toldFor),
    ...gone
      .filter(isCleared)
      .flatMap(toldFor)
      .filter((topic) => reading === "may" || !isShared(topic)),
  ]).filter((topic) => obstacleTo(topic) === undefined && (reading === "may" || !isBygone(topic)))
  return { told, topics, obstacleTo, holdEnd, isCleared }
}

/** The topics that the receiver may, or must, have taken back now. */
export const topicsToClear = (situation: Situation, reading: Reading) => assess(situation, reading).topics

/** When the first of the holds that are running will end. */
export function nextHoldEnd(situation: Situation) {
  const { told, obstacleTo, holdEnd } = assess(situation, "must")
  const held = topicsIn(told).filter((topic) => obstacleTo(topic) === "the hold lasts")
  return Math.min(...held.flatMap((topic) => holdEnd(topic) ?? []))
}

export function checkAllClears(situation: Situation, allClears: ReadonlyArray<Message>) {
  const { look, live, fault, count } = situation
  const [may, must] = [assess(situation, "may"), assess(situation, "must")]
  const takenBack = allClears.flatMap(({ facts = [] }) => topicsIn(facts))

  for (const topic of takenBack) {
    const obstacle = may.obstacleTo(topic)
    if (!may.told.some(about(topic))) fault("all clear for what was not told", topic)
    else if (obstacle === "the hold lasts") fault("all clear within the hold", topic)
    else if (obstacle !== undefined) fault("false all clear", { topic, obstacle })
    else if (!may.topics.some(about(topic))) fault("all clear for a rule that is not clear", topic)
    else count(may.holdEnd(topic) === undefined ? "all clear at once" : "all clear after the hold")
  }
  for (const allClear of allClears) {
    if (live.some((rule) => allClear.rules.includes(rule.name) && factsOf(look, rule).length > 0))
      fault("false all clear", { allClear, obstacle: "a rule that it names fires" })
    else if (!allClear.rules.every(may.isCleared)) fault("all clear for a rule that is not clear", allClear)
    if (allClear.rules.some((name) => !live.some((rule) => rule.name === name)))
      count("all clear for a rule that is gone")
  }
  if (allClears.length > 1) fault("doubled all clear", allClears)

  const missing = must.topics.filter((topic) => !takenBack.some(about(topic)))
  if (missing.length > 0) fault("missing all clear", missing)
  for (const obstacle of new Set(topicsIn(may.told).flatMap((topic) => may.obstacleTo(topic) ?? [])))
    count(`no all clear while ${obstacle}`)
}
