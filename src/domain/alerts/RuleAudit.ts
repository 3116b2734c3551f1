// What a network's administrator may do to a colleague's rule, and the record that is kept of it.
import { Schema } from "effect"
import type { Principal } from "../Principal.ts"
import { text } from "../Text.ts"
import { Actor, AlertRule } from "./AlertRule.ts"

export const AdminAction = Schema.Literals(["paused", "resumed", "deleted"])
export type AdminAction = typeof AdminAction.Type

export const AuditEntry = Schema.Struct({
  id: Schema.String,
  action: AdminAction,
  actor: Actor,
  /** The rule before the action. It is stored as JSON, so older entries lack any field that rules gain later. */
  rule: AlertRule,
  created_at: Schema.String,
}).annotate({ identifier: "AuditEntry" })
export type AuditEntry = typeof AuditEntry.Type

const isStorableName = Schema.is(text(255))

/** The name is kept too, because there is no directory in which the owner could look up an id. */
export const actorOf = ({ id, name, email, username }: Principal): Actor => ({
  user_id: id,
  name: [name, email, username].find(isStorableName) ?? null,
})

export type AdminOutcome = "change" | "no_change" | "paused_by_owner"

/** An administrator may undo an administrator's pause, but must not start alerts that the owner has stopped. */
export const outcomeOf = (action: AdminAction, rule: AlertRule): AdminOutcome => {
  if (action === "deleted") return "change"
  if (rule.active === (action === "resumed")) return "no_change"
  return rule.active || rule.paused_by !== undefined ? "change" : "paused_by_owner"
}
