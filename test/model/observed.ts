// What can be seen of the service from outside. The driver reports it, and the oracle judges it.
import type { Answer, Hazard, Level } from "./world.ts"

export interface Topic {
  readonly hazard: Hazard
  /** Null is the whole network. */
  readonly unit: string | null
}

export interface Fact extends Topic {
  readonly date: string
  readonly level: Level
  readonly size: number
}

export interface Problem {
  readonly cause: string
  readonly rule: string | null
  readonly hazards: ReadonlyArray<Hazard>
  readonly units: ReadonlyArray<string>
  readonly extent: number
}

export type Kind = "alert" | "all_clear" | "no_forecast" | "forecast_restored"

export interface Content {
  readonly id: string
  readonly kind: Kind
  readonly reason: string
  readonly network: string
  readonly period: string
  readonly rules: ReadonlyArray<string>
  readonly hazards: ReadonlyArray<Hazard>
  readonly problems: ReadonlyArray<Problem>
}

export const mailboxOf = (addresses: ReadonlyArray<string>) =>
  addresses
    .map((address) => address.trim().toLowerCase())
    .toSorted()
    .join(" ")

export interface Message extends Content {
  readonly channel: "mail" | "webhook"
  /** An owner, or addresses in lower case and in order. */
  readonly to: string
  readonly units: ReadonlyArray<string>
  /** A mail lists none. */
  readonly facts?: ReadonlyArray<Fact>
}

export interface Attempt {
  readonly message: Message
  readonly answer: Answer
}

export interface Notice extends Content {
  readonly owner: string
  readonly deliveries: ReadonlyArray<{ readonly id: string; readonly status: string }>
}

/** The service has had the chance to judge a network once, and has emptied its outbox. */
export interface Judgement {
  readonly network: string
  /** The id of the run, unless it was a review. */
  readonly run: string | undefined
  readonly attempts: ReadonlyArray<Attempt>
  /** The latest of every owner's history. */
  readonly notices: ReadonlyArray<Notice>
}
