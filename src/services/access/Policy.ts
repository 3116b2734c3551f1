import { Context, type Effect } from "effect"
import type { Principal } from "../../domain/Principal.ts"

export interface AccessRequest {
  readonly principal: Principal
  readonly action: "read" | "alerts.read" | "alerts.write" | "network.admin" | "admin"
  /** The network that is read or administered, or that the rule being written belongs to. */
  readonly networkId?: string | undefined
  /** `delete` when a rule is deleted, and `update` when an administrator pauses or resumes one. */
  readonly operation?: "update" | "delete" | undefined
}

export interface Decision {
  readonly allow: boolean
  /** Shown to a caller who is refused. */
  readonly reason: string
}

export class Policy extends Context.Service<
  Policy,
  {
    /** Never fails: a policy that cannot decide denies. */
    readonly decide: (request: AccessRequest) => Effect.Effect<Decision>
    /** True if `decide` would now allow this from its cache. Without it, `RepeatedAnswers` reuses no response. */
    readonly stillAllows?: (request: AccessRequest) => boolean
    readonly isUp: Effect.Effect<boolean>
  }
>()("celine-grid/services/access/Policy") {}
