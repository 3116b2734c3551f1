// What is due and what came, from docs/alerts.md alone: it knows the weather, the rules and what the receivers saw.
import { HAZARDS, type Owner, ownersOf, type Weather } from "./operators.ts"

export type Channel = "nudging" | "webhook"

/** One receiver's alerts about one period of one network. */
export interface Thread {
  readonly channel: Channel
  readonly receiver: string
  readonly network: string
  readonly period: string
}

/** A request as a receiver saw it. */
export interface Sighting extends Thread {
  readonly id: string
  readonly body: string
  /** Such as "wind ALERT", or "all clear". */
  readonly facts: ReadonlyArray<string>
  /** Which of the period's forecasts it tells of, from 1. Calm weather has no number. */
  readonly edition: number | undefined
  /** Whether it was raised with both hazards known, which ends its run. */
  readonly isComplete: boolean
  /** False when the receiver refused it or hung. */
  readonly isTaken: boolean
}

/** What a run should tell one receiver that they have not been told. */
export interface Due {
  readonly thread: Thread
  readonly news: ReadonlyArray<string>
  readonly since: number
  arrivedAt?: number
}

export const ALL_CLEAR = "all clear"

export const crewOf = (addresses: ReadonlyArray<string>) =>
  addresses
    .map((address) => address.trim().toLowerCase())
    .toSorted()
    .join()

const factsFor = ({ rule }: Owner, weather: Weather) =>
  HAZARDS.filter((hazard) => rule.risk_types.includes(hazard))
    .filter((hazard) => weather[hazard] === "ALERT" || weather[hazard] === rule.threshold)
    .map((hazard) => `${hazard} ${weather[hazard]}`)

/** Every owner has a webhook. Owners who name the same people share one event at nudging-tool. */
function receiversOf(network: string) {
  const owners = ownersOf(network)
  const audiences = Map.groupBy(owners, ({ id, rule }) => (rule.recipients ? crewOf(rule.recipients.split(",")) : id))
  return [
    ...[...audiences].map(([receiver, sharing]) => ({ channel: "nudging" as const, receiver, owners: sharing })),
    ...owners.map((owner) => ({ channel: "webhook" as const, receiver: owner.id, owners: [owner] })),
  ]
}

export const nameOf = ({ channel, receiver, network, period }: Thread) => `${channel} ${receiver} ${network} ${period}`

interface Account {
  /** What is true for this receiver in each edition of the forecast. */
  readonly truths: Array<ReadonlyArray<string>>
  readonly dues: Array<Due>
  /** The first sighting of each id. */
  readonly alerts: Array<Sighting>
  readonly takenFacts: Set<string>
}

/**
 * An outage of one hazard may split an alert in two, and deliveries overtake each other. So a new id is a repeat when
 * it adds no fact to those of earlier forecasts, and to the smaller alerts about its own.
 */
function repeatsAmong(alerts: ReadonlyArray<Sighting>) {
  const told = new Set<string>()
  const editionOf = (alert: Sighting) => alert.edition ?? Number.MAX_SAFE_INTEGER
  return alerts
    .toSorted((a, b) => editionOf(a) - editionOf(b) || a.facts.length - b.facts.length)
    .filter(({ facts }) => {
      const isRepeat = facts.every((fact) => told.has(fact))
      for (const fact of facts) told.add(fact)
      return isRepeat
    })
}

export function makeModel() {
  const accounts = new Map<string, Account>()
  const dues: Array<Due> = []
  const bodies = new Map<string, string>()
  const takenIds = new Set<string>()
  const concluded = new Set<string>()
  const unexpected: Array<Sighting> = []
  const counts = { nudging: { taken: 0, takenAgain: 0, refused: 0 }, webhook: { taken: 0, takenAgain: 0, refused: 0 } }

  /** A run is about to be published for a new edition of this period's forecast. */
  function expect(network: string, period: string, weather: Weather) {
    const raised = receiversOf(network).flatMap(({ channel, receiver, owners }): Array<Due> => {
      const thread = { channel, receiver, network, period }
      const account = accounts.get(nameOf(thread)) ?? { truths: [], dues: [], alerts: [], takenFacts: new Set() }
      accounts.set(nameOf(thread), account)
      const told = account.truths.flat()
      const facts = [...new Set(owners.flatMap((owner) => factsFor(owner, weather)))]
      const truth = facts.length === 0 && told.length > 0 && channel === "webhook" ? [ALL_CLEAR] : facts
      account.truths.push(truth)
      const due = { thread, news: truth.filter((fact) => !told.includes(fact)), since: Date.now() }
      if (due.news.length === 0) return []
      account.dues.push(due)
      return [due]
    })
    dues.push(...raised)
    return raised
  }

  /** Returns whether the receiver had taken this id before. */
  function observe(sighting: Sighting) {
    const { id, channel, facts, edition } = sighting
    const account = accounts.get(nameOf(sighting))
    const truth = edition === undefined ? account?.truths.at(-1) : account?.truths[edition - 1]
    const isTrue = facts.length > 0 && facts.every((fact) => truth?.includes(fact))
    const isKnown = takenIds.has(id)
    counts[channel][!sighting.isTaken ? "refused" : isKnown ? "takenAgain" : "taken"]++
    if (sighting.isTaken) takenIds.add(id)

    // An id with another body is as bad as a false alert: its receiver would discard it as a resend.
    const firstBody = bodies.get(id)
    bodies.set(id, firstBody ?? sighting.body)
    if (account === undefined || !isTrue || bodies.get(id) !== sighting.body) {
      if (firstBody !== sighting.body) unexpected.push(sighting)
      return isKnown
    }
    if (firstBody === undefined) account.alerts.push(sighting)
    if (sighting.isComplete) concluded.add(`${sighting.network} ${sighting.period} ${edition}`)
    if (sighting.isTaken) for (const fact of facts) account.takenFacts.add(fact)
    for (const due of account.dues)
      if (due.news.every((fact) => account.takenFacts.has(fact))) due.arrivedAt ??= Date.now()
    return isKnown
  }

  const outstanding = () => dues.filter((due) => due.arrivedAt === undefined)

  return {
    expect,
    observe,
    outstanding,
    /** Whether an alert has shown that this edition's run is over, and so will not look at the twin again. */
    isConcluded: (network: string, period: string, edition: number) => concluded.has(`${network} ${period} ${edition}`),
    findings: () => ({
      dues,
      counts,
      lost: outstanding(),
      repeats: [...accounts.values()].flatMap((account) => repeatsAmong(account.alerts)),
      unexpected,
    }),
  }
}

export type Model = ReturnType<typeof makeModel>
