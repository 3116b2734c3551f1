import { Context, type Effect } from "effect"
import type { Principal } from "../../domain/Principal.ts"

/** `unknown` while the policy service cannot say. */
export type GrantAnswer = "granted" | "denied" | "none" | "unknown"

/** What the policy service's grants say about reading a network. Undefined where there is no such service. */
export const NetworkGrants = Context.Reference<
  | {
      readonly ask: (principal: Principal, networkId: string) => Effect.Effect<GrantAnswer>
      /** What `ask` would now give from memory. Undefined if it would have to call the policy service. */
      readonly recall: (principal: Principal, networkId: string) => GrantAnswer | undefined
    }
  | undefined
>("celine-grid/services/access/NetworkGrants", { defaultValue: () => undefined })
