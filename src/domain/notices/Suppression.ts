import { type DateTime, Schema } from "effect"
import { isMuted } from "../alerts/AlertRule.ts"

/** The current state of a rule for which a delivery was created. */
export const RuleState = Schema.Struct({ active: Schema.Boolean, muted_until: Schema.NullOr(Schema.String) })
export type RuleState = typeof RuleState.Type

export const RULES_STOPPED = "its rules were muted, paused or deleted"
export const OUTDATED = "a newer alert followed it"
export const ACKNOWLEDGED = "the alert was acknowledged"
export const CLEARED = "the alert was cleared"

/** A delivery is sent while any of its rules is active and not muted. A test has no rules, and is always sent. */
export const isWanted = (
  { isTest, rules }: { readonly isTest: boolean; readonly rules: ReadonlyArray<RuleState> },
  now: DateTime.Utc,
): boolean => isTest || rules.some((rule) => rule.active && !isMuted(rule, now))
