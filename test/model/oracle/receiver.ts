// One receiver in one network, and what it has been told.
import { type Fact, type Kind, mailboxOf, type Problem, type Topic } from "../observed.ts"
import { DAY, type Level, type Rule, type World } from "../world.ts"
import { keyOf, type Look } from "./look.ts"

const LOOK_BACK = 14 * DAY

export interface ToldFact extends Fact {
  readonly rule: string
  readonly threshold: Level
  readonly period: string
}

/** `presumed` is an all clear that a mailbox may or may not have acted on, where the manual allows both. */
export type Status = "pending" | "delivered" | "suppressed" | "failed" | "stopped" | "presumed"

export interface Entry {
  readonly kind: Kind
  readonly period: string
  readonly rules: ReadonlyArray<string>
  /** What an alert told. */
  readonly facts: ReadonlyArray<ToldFact>
  /** What an all clear took back. */
  readonly topics: ReadonlyArray<Topic>
  readonly problems: ReadonlyArray<Problem>
  status: Status
}

export interface Receiver {
  readonly network: string
  readonly channel: "mail" | "webhook" | "history"
  readonly to: string
  /** Oldest first. */
  readonly entries: Array<Entry>
}

/** Reports a broken promise, or counts a situation in which one was tested. */
export interface Findings {
  readonly fault: (kind: string, detail: unknown) => void
  readonly count: (outcome: string) => void
}

/** One receiver at one judgement. */
export interface Situation extends Findings {
  readonly receiver: Receiver
  readonly look: Look
  /** The network's judgements so far, ending with `look`. */
  readonly looks: ReadonlyArray<Look>
  /** The active rules that reach the receiver, and those of them that are not muted. */
  readonly rules: ReadonlyArray<Rule>
  readonly live: ReadonlyArray<Rule>
}

export function addressesOf(world: World, rule: Rule): ReadonlyArray<Pick<Receiver, "channel" | "to">> {
  const { recipients, hasWebhook } = world.settingsOf(rule.owner)
  const list = rule.recipients ?? recipients
  return [
    { channel: "mail", to: list === null ? rule.owner : mailboxOf(list.split(",")) },
    ...(hasWebhook ? [{ channel: "webhook", to: rule.owner } as const] : []),
    { channel: "history", to: rule.owner },
  ]
}

export const hasTold = ({ status }: Entry) => status === "pending" || status === "delivered" || status === "suppressed"

/** The facts that were told and not taken back: all that the receiver may hold, or only those that it surely does. */
export function standing(
  { entries }: Receiver,
  period: string,
  certainty: "possibly" | "surely",
  keepsPastDays = false,
) {
  let facts: ReadonlyArray<ToldFact> = []
  for (const entry of entries) {
    // An all clear that shows as undelivered may have arrived, so the alert may be repeated after it.
    if (!hasTold(entry) && !(entry.kind === "all_clear" && certainty === "surely")) continue
    const cleared = new Set(entry.topics.map(keyOf))
    facts = [
      ...facts.filter((fact) => !cleared.has(keyOf(fact)) || (keepsPastDays && fact.date < entry.period)),
      ...entry.facts,
    ]
  }
  return facts.filter((fact) => Date.parse(period) - Date.parse(fact.period) <= LOOK_BACK)
}
