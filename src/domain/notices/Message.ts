import type { Array as Arr, DateTime } from "effect"
import type { ActiveRule } from "../alerts/AlertRule.ts"
import type { Topic } from "../alerts/Outlook.ts"
import type { Hazard, HazardCounts, Levels, Threshold } from "../Risk.ts"
import type { Fact } from "./Fact.ts"
import type { Reason } from "./Notice.ts"
import type { Said } from "./NotificationLog.ts"
import type { Problem } from "./Problem.ts"

export type MessageKind = Said["kind"] | "test"

/** One destination on one channel, with the active rules that reach it. Each has its own memory of what it was told. */
export interface Receiver {
  readonly channel: string
  /** Identifies it among the channel's receivers in the network: an owner's id, or a list of addresses. */
  readonly key: string
  readonly rules: Arr.NonEmptyReadonlyArray<ActiveRule>
  readonly carries: ReadonlyArray<MessageKind>
  /** How the history names it, such as a mail address. Never a secret. */
  readonly recipient?: string
  /** Set if it is told of a rule's alert only once nobody has acknowledged that for so long. */
  readonly escalation?: { readonly ruleId: string; readonly afterMinutes: number }
}

/** A topic's day that has no ratings, or lacks some. */
export interface UnratedDay extends Topic {
  readonly date: string
  readonly isPartial: boolean
}

/** The part of a message that does not depend on its receiver. */
export interface Content {
  readonly kind: MessageKind
  readonly reason: Reason
  readonly networkId: string
  readonly period: string
  readonly dates: ReadonlyArray<string>
  readonly raisedAt: DateTime.Utc
  /** Of the run's timestamp, which tells when the readers' days begin. */
  readonly utcOffsetMinutes: number
  /** The run was synthetic or replayed. */
  readonly isDrill: boolean
  readonly ruleIds: ReadonlyArray<string>
  readonly hazards: ReadonlyArray<Hazard>
  /** The units that it is about. None means the whole network. */
  readonly units: ReadonlyArray<string>
  readonly levels: Levels
  /** The lowest of its rules' thresholds. */
  readonly threshold: Threshold
  readonly counts: HazardCounts
  /** What an alert tells, or an all clear takes back. */
  readonly facts: ReadonlyArray<Fact>
  /** In an all clear, the earlier facts that still apply. */
  readonly remainingFacts: ReadonlyArray<Fact>
  /** In an all clear, what fires for the receiver now, including what an alert of the same judgement tells. */
  readonly firingFacts: ReadonlyArray<Fact>
  /** In an alert, what the receiver's last alert told, unless that has been cleared. */
  readonly previousFacts: ReadonlyArray<Fact>
  /** In an alert, what its rules watch and the twin has not rated. */
  readonly unrated: ReadonlyArray<UnratedDay>
  /** The delivery that first told the receiver of the risk or the problem which this message follows up. */
  readonly followsId: string | undefined
  /** The earlier deliveries of which nothing stands after this all clear or `forecast_restored`. */
  readonly closedIds: ReadonlyArray<string>
  /** The open problems or, in `forecast_restored`, those that are over. */
  readonly problems: ReadonlyArray<Problem>
}

/** What one receiver is sent. Its channel renders it once, and the result waits in the outbox. */
export interface Message extends Content {
  /** The delivery's id, which is the same on every attempt. */
  readonly id: string
  /** The first of the notices that list the delivery. */
  readonly noticeId: string
  readonly receiver: Receiver
}

/** Empty defaults for the fields that a kind of message does not use. */
export const NO_CONTENT = {
  ruleIds: [],
  hazards: [],
  units: [],
  levels: {},
  threshold: "WARNING",
  counts: {},
  facts: [],
  remainingFacts: [],
  firingFacts: [],
  previousFacts: [],
  unrated: [],
  followsId: undefined,
  closedIds: [],
  problems: [],
} as const satisfies Partial<Content>
