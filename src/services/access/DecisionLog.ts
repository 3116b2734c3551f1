import { Context, Effect } from "effect"

export interface LoggedDecision {
  /** A token's `sub`, never the token. Null for an anonymous caller. */
  readonly subject: string | null
  readonly action: string
  readonly resource: string
  readonly allow: boolean
  readonly reason: string
  readonly revision: string
  /** Who asked, where that is not the subject. */
  readonly asked_by?: string | undefined
}

export interface Correlation {
  readonly request_id?: string | undefined
  readonly source_service?: string | undefined
}

/** The record of who was allowed what. It keeps nothing unless a layer is provided. */
export const DecisionLog = Context.Reference<{
  readonly record: (decision: LoggedDecision, correlation?: Correlation) => Effect.Effect<void>
}>("celine-grid/services/access/DecisionLog", { defaultValue: () => ({ record: () => Effect.void }) })
