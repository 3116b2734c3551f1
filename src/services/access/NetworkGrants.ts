import { Context, type Effect } from "effect"
import type { Principal } from "../../domain/Principal.ts"

/** `unknown` while the policy service cannot say. */
export type GrantAnswer = "granted" | "denied" | "none" | "unknown"

/** What the policy service's grants say about reading a network. Undefined where there is no such service. */
export const NetworkGrants = Context.Reference<
  ((principal: Principal, networkId: string) => Effect.Effect<GrantAnswer>) | undefined
>("celine-grid/services/access/NetworkGrants", { defaultValue: () => undefined })
