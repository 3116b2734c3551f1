// Decides whose job gets the next worker, so that one network's simulations cannot hold up another's.

import { Effect, PartitionedSemaphore, Predicate, RcMap, type Schema, type Scope, Semaphore } from "effect"
import type { Principal } from "../../../domain/Principal.ts"
import type { Job } from "./Jobs.ts"

/**
 * The tenant that a job counts against: a network, or else the caller. A service such as the grid service acts for many
 * networks, and names one in the config. A user can only name a network that they belong to.
 */
export const tenantOf = ({ type, id, networks }: Principal, config?: Schema.Json): string => {
  const named = Predicate.hasProperty(config, "network_id") ? config.network_id : undefined
  const network = Predicate.isString(named) && (type === "service" || networks.includes(named)) ? named : networks[0]
  return network === undefined ? `caller ${id}` : `network ${network}`
}

/** Waits for a slot, and holds it until the scope closes. */
export type TakeSlot = (tenant: string, job: Job) => Effect.Effect<void, never, Scope.Scope>

/** Tenants that wait take turns, and one tenant's simulations leave a worker for the others. */
export const makeWorkerSlots = Effect.fnUntraced(function* (
  workers: number,
): Effect.fn.Return<TakeSlot, never, Scope.Scope> {
  const slots = yield* PartitionedSemaphore.make<string>({ permits: workers })
  const shares = yield* RcMap.make({ lookup: (_: string) => Semaphore.make(Math.max(1, workers - 1)) })
  return Effect.fnUntraced(function* (tenant, job) {
    if (job._tag !== "RunApp") {
      const share = yield* RcMap.get(shares, tenant)
      yield* Effect.acquireRelease(share.take(1), () => share.release(1), { interruptible: true })
    }
    yield* Effect.acquireRelease(slots.take(tenant, 1), () => slots.release(1), { interruptible: true })
  })
})
