import type { Array as Arr, DateTime } from "effect"
import type { ActiveRule } from "../alerts/AlertRule.ts"
import type { Hazard, HazardCounts, Levels, Threshold } from "../Risk.ts"
import type { Fact } from "./Fact.ts"
import type { Reason } from "./Notice.ts"
import type { Said } from "./NotificationLog.ts"
import type { Problem } from "./Problem.ts"

export type MessageKind = Said["kind"] | "test"

/** One address on one channel, with the active rules that reach it. Each has its own memory of what it was told. */
export interface Receiver {
  readonly channel: string
  /** Identifies it among the channel's receivers in the network: an owner's id, or a list of addresses. */
  readonly key: string
  readonly rules: Arr.NonEmptyReadonlyArray<ActiveRule>
  readonly carries: ReadonlyArray<MessageKind>
}

/** The part of a message that does not depend on its receiver. */
export interface Content {
  readonly kind: MessageKind
  readonly reason: Reason
  readonly networkId: string
  readonly period: string
  readonly dates: ReadonlyArray<string>
  readonly raisedAt: DateTime.Utc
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
  problems: [],
} as const satisfies Partial<Content>
