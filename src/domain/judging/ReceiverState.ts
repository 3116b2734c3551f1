// The inputs of the alert, all-clear and problem decisions for one receiver.
import type { DateTime } from "effect"
import { type ActiveRule, isMuted } from "../alerts/AlertRule.ts"
import type { Outlook } from "../alerts/Outlook.ts"
import type { ReceiverLog } from "../notices/NotificationLog.ts"
import type { Problem } from "../notices/Problem.ts"
import type { Calm } from "./NetworkMemory.ts"

/** The twin's ratings for one run, with what is needed to decide on an all clear. */
export interface Weather {
  readonly period: string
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

export interface ReceiverState {
  /** The active rules that reach it, muted or not. */
  readonly rules: ReadonlyArray<ActiveRule>
  readonly log: ReceiverLog
  readonly now: DateTime.Utc
}

export const liveRules = ({ rules, now }: ReceiverState): ReadonlyArray<ActiveRule> =>
  rules.filter((rule) => !isMuted(rule, now))
