import type { AlertRule } from "../../domain/alerts/AlertRule.ts"
import type { DraftRule } from "../../domain/alerts/Preview.ts"

type Escalation = Pick<AlertRule, "escalate_after_minutes" | "escalate_to">

/** The fields of the rule editor. */
export type EditedRule = DraftRule & Escalation

/** An escalation needs both of its fields. The server refuses one alone too, but does not say which is missing. */
export const missingHalfOf = ({
  escalate_after_minutes: minutes = null,
  escalate_to: addresses,
}: Escalation): { readonly field: keyof Escalation; readonly message: string } | undefined => {
  const hasAddresses = Boolean(addresses?.trim())
  if ((minutes !== null) === hasAddresses) return undefined
  return hasAddresses
    ? { field: "escalate_after_minutes", message: "Give the minutes too, or remove the addresses." }
    : { field: "escalate_to", message: "Give an address too, or remove the minutes." }
}
