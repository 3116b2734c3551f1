// What is due and what came, from the docs alone: it knows the weather, the rules and what the receivers saw.
import { hash } from "node:crypto"
import {
  addressesIn,
  emailOf,
  ESCALATION,
  levelIn,
  type Mailer,
  OWNERS,
  type Rule,
  RULES,
  userOf,
  type Weather,
  worstOf,
} from "./operators.ts"

export type Channel = Mailer | "webhook" | "slack"

/** One receiver's messages about one period of one network. */
export interface Thread {
  readonly channel: Channel
  readonly receiver: string
  readonly network: string
  readonly period: string
}

interface Message extends Thread {
  readonly id: string
  /** Such as "wind North ALERT", or "all clear: heat network". */
  readonly facts: ReadonlyArray<string>
  /** nudging-tool and Slack are not told, and a mail only to the second. */
  readonly raisedAt: number | undefined
}

/** A request as a receiver saw it. */
export interface Sighting extends Message {
  readonly body: string
  /** False when the receiver refused it or hung. */
  readonly isTaken: boolean
}

/** What one receiver should be told that they have not been. */
export interface Due {
  readonly thread: Thread
  readonly news: ReadonlyArray<string>
  readonly since: number
  arrivedAt?: number
}

export const topicOf = ({ hazard, unit }: { hazard: string; unit: string | null }) => `${hazard} ${unit ?? "network"}`

const ALL_CLEAR = "all clear: "
export const allClearOf = (topic: string) => ALL_CLEAR + topic
export const unansweredOf = (fact: string) => `not acknowledged: ${fact}`
/** Never true, since every run says that it is no drill. */
export const DRILL = "drill"

/** A webhook names the rule, and so its threshold. A message in words does not. */
export const problemOf = (
  type: string,
  cause: string,
  about: { hazard: string; unit: string | null; threshold?: string },
) => `${type}: ${cause} for ${topicOf(about)}${about.threshold ? ` from ${about.threshold}` : ""}`

/** One fact for each topic, at its worst level. */
export const factsOf = (levels: ReadonlyArray<{ topic: string; level: string }>) =>
  [...Map.groupBy(levels, ({ topic }) => topic)].map(
    ([topic, own]) => `${topic} ${worstOf(own.map(({ level }) => level))}`,
  )

export const crewOf = (addresses: ReadonlyArray<string>) =>
  addresses
    .map((address) => address.trim().toLowerCase())
    .toSorted()
    .join()

const firing = (rules: ReadonlyArray<Rule>, weather: Weather) =>
  rules.flatMap((rule) => {
    const level = levelIn(weather, rule.hazard, rule.unit)
    return level === "ALERT" || level === rule.threshold ? [{ topic: topicOf(rule), level }] : []
  })

/** At nudging-tool, a rule's addresses are one receiver together. In our own mail, each is one. */
function mailedBy({ owner, recipients }: Rule, network: string, mailer: Mailer) {
  if (recipients === null) return [mailer === "mail" ? emailOf(network, owner) : userOf(network, owner)]
  const crew = crewOf(addressesIn(network, mailer, recipients).split(","))
  return mailer === "mail" ? crew.split(",") : [crew]
}

interface Receiver extends Pick<Thread, "channel" | "receiver"> {
  readonly rules: ReadonlyArray<Rule>
}

function receiversOf(network: string, mailer: Mailer): Array<Receiver> {
  const mailed = new Set(RULES.flatMap((rule) => mailedBy(rule, network, mailer)))
  return [
    ...[...mailed].map((receiver) => ({
      channel: mailer,
      receiver,
      rules: RULES.filter((rule) => mailedBy(rule, network, mailer).includes(receiver)),
    })),
    ...OWNERS.flatMap((owner): Array<Receiver> => {
      const own = { receiver: userOf(network, owner), rules: RULES.filter((rule) => rule.owner === owner) }
      return [
        { channel: "webhook", ...own },
        { channel: "slack", ...own },
      ]
    }),
  ]
}

export const nameOf = ({ channel, receiver, network, period }: Thread) => `${channel} ${receiver} ${network} ${period}`

interface Account {
  /** What may be said to this receiver, and from when. */
  readonly truths: Map<string, number>
  /** The first sighting of each id. */
  readonly messages: Array<Message>
  /** For each mute, the fact whose delivery it may have stopped. That fact may come once more, under a new id. */
  readonly stoppable: Array<string>
}

/**
 * A new id is a repeat when it adds no fact to those raised before it. Messages overtake each other, so one that
 * carries no time is a repeat only if no order would give each of them news.
 */
function repeatsIn({ messages, stoppable }: Account) {
  const rest = messages.toSorted((a, b) => (a.raisedAt ?? 0) - (b.raisedAt ?? 0) || a.facts.length - b.facts.length)
  const hasNews = (message: Message) =>
    message.facts.some((fact) => rest.every((other) => other === message || !other.facts.includes(fact)))
  const excuses = [...stoppable]
  const repeats: Array<Message> = []
  for (let last = rest.at(-1); last !== undefined; last = rest.at(-1)) {
    const newest = (last.raisedAt === undefined ? rest : [last]).find(hasNews)
    rest.splice(rest.indexOf(newest ?? last), 1)
    if (newest !== undefined) continue
    const { facts } = last
    const excuse = excuses.findIndex((fact) => facts.includes(fact))
    if (excuse < 0) repeats.push(last)
    else excuses.splice(excuse, 1)
  }
  return repeats
}

const noCounts = () => ({ taken: 0, takenAgain: 0, refused: 0 })

export function makeModel(mailer: Mailer) {
  const accounts = new Map<string, Account>()
  const dues: Array<Due> = []
  /** The dues that have not arrived, each with the facts that it still lacks. */
  const waiting = new Map<Due, Set<string>>()
  /** The facts that are due in a network's period, and that no receiver has seen yet. */
  const unseen = new Set<string>()
  const muted = new Map<string, Rule>()
  const digests = new Map<string, string>()
  const takenIds = new Set<string>()
  const unexpected: Array<Sighting> = []
  const falseAllClears: Array<Sighting> = []
  const counts = { nudging: noCounts(), mail: noCounts(), webhook: noCounts(), slack: noCounts() }

  function accountOf(thread: Thread) {
    const account = accounts.get(nameOf(thread)) ?? { truths: new Map<string, number>(), messages: [], stoppable: [] }
    accounts.set(nameOf(thread), account)
    return account
  }

  type FactsFor = (rules: ReadonlyArray<Rule>, channel: Channel) => ReadonlyArray<string>

  function raise(
    network: string,
    period: string,
    factsFor: FactsFor,
    since = Date.now(),
    receivers = receiversOf(network, mailer),
  ) {
    return receivers.flatMap(({ channel, receiver, rules }): Array<Due> => {
      const thread = { channel, receiver, network, period }
      const { truths } = accountOf(thread)
      const live = rules.filter((rule) => rule !== muted.get(network))
      const due = { thread, news: factsFor(live, channel).filter((fact) => !truths.has(fact)), since }
      if (due.news.length === 0) return []
      for (const fact of due.news) {
        truths.set(fact, since)
        unseen.add(`${network} ${period} ${fact}`)
      }
      dues.push(due)
      waiting.set(due, new Set(due.news))
      return [due]
    })
  }

  /** The twin is about to show this weather, which is nowhere milder than the period's last. */
  const expectStorm = (network: string, period: string, weather: Weather, since?: number) =>
    raise(network, period, (rules) => factsOf(firing(rules, weather)), since)

  /** The twin is about to show milder weather, which ends the period. */
  const expectCalm = (network: string, period: string, before: Weather, after: Weather) =>
    raise(network, period, (rules, channel) => {
      const topicsIn = (weather: Weather) => new Set(firing(rules, weather).map(({ topic }) => topic))
      const over = [...topicsIn(before)].filter((topic) => !topicsIn(after).has(topic))
      return channel === "nudging" ? [] : over.map(allClearOf)
    })

  /** The twin is about to lose the period's rows, or to get them back. */
  const expectProblem = (network: string, period: string, type: "grid.no_forecast" | "grid.forecast_restored") =>
    raise(network, period, (rules, channel) => {
      if (channel === "nudging") return []
      const about = channel === "webhook" ? rules : rules.map(({ hazard, unit }) => ({ hazard, unit }))
      return [...new Set(about.map((each) => problemOf(type, "no_ratings", each)))]
    })

  /** The rule escalates, and nobody will acknowledge its alert, which was raised no sooner than `time`. */
  function expectEscalation(network: string, period: string, weather: Weather, rule: Rule, time: number) {
    const chief = { channel: mailer, receiver: addressesIn(network, mailer, ESCALATION.to), rules: [rule] }
    const facts = factsOf(firing([rule], weather))
    const since = time + ESCALATION.minutes * 60_000
    return raise(network, period, () => (mailer === "mail" ? facts.map(unansweredOf) : facts), since, [chief])
  }

  /** The rule is about to be muted. `storm` is given if it fires already. */
  function mute(network: string, rule: Rule, storm?: { period: string; weather: Weather }) {
    muted.set(network, rule)
    if (storm === undefined) return
    for (const { channel, receiver, rules } of receiversOf(network, mailer)) {
      const { stoppable } = accountOf({ channel, receiver, network, period: storm.period })
      if (rules.includes(rule)) stoppable.push(...factsOf(firing([rule], storm.weather)))
    }
  }

  /** The network's mute ends at `time`. What it held back is due then, and no sooner. */
  function unmute(network: string, period: string, weather: Weather, time: number) {
    muted.delete(network)
    return expectStorm(network, period, weather, time)
  }

  /** Returns whether the receiver had taken this id before. */
  function observe(sighting: Sighting) {
    const { body, isTaken, ...message } = sighting
    const { id, channel, network, period, facts } = message
    const isKnown = takenIds.has(id)
    counts[channel][!isTaken ? "refused" : isKnown ? "takenAgain" : "taken"]++
    if (isTaken) takenIds.add(id)

    const [digest, firstDigest] = [hash("sha1", body), digests.get(id)]
    digests.set(id, firstDigest ?? digest)
    // An id with another body is as bad as a false alert: its receiver would discard it as a resend.
    if (firstDigest !== undefined && firstDigest !== digest) {
      unexpected.push(sighting)
      return isKnown
    }
    const account = accountOf(message)
    const untrue = facts.filter((fact) => (account.truths.get(fact) ?? Infinity) > Date.now())
    if (untrue.length > 0 || facts.length === 0) {
      const findings = untrue.some((fact) => fact.startsWith(ALL_CLEAR)) ? falseAllClears : unexpected
      if (firstDigest === undefined) findings.push(sighting)
      return isKnown
    }

    if (firstDigest === undefined) account.messages.push(message)
    for (const fact of facts) unseen.delete(`${network} ${period} ${fact}`)
    for (const [due, lacking] of isTaken ? waiting : []) {
      if (due.thread.network !== network || nameOf(due.thread) !== nameOf(message)) continue
      for (const fact of facts) lacking.delete(fact)
      if (lacking.size > 0) continue
      due.arrivedAt = Date.now()
      waiting.delete(due)
    }
    return isKnown
  }

  const outstanding = () => [...waiting.keys()]

  return {
    expectStorm,
    expectCalm,
    expectProblem,
    expectEscalation,
    mute,
    unmute,
    observe,
    outstanding,
    arrivals: () => dues.length - waiting.size,
    /** Whether each fact that is due has been seen by someone. One judgement raises it for all, so the weather may change. */
    isJudged: (network: string, period: string) =>
      ![...unseen].some((fact) => fact.startsWith(`${network} ${period} `)),
    findings: () => ({
      dues,
      counts,
      lost: outstanding(),
      repeats: [...accounts.values()].flatMap(repeatsIn),
      falseAllClears,
      unexpected,
    }),
  }
}

export type Model = ReturnType<typeof makeModel>
