import { Clock, type Context, Effect, Fiber, Schedule, type Scope } from "effect"
import type { Cached } from "../../services/twin/GridReads.ts"

// Effect's Cache counts entries, not bytes, and forgets a value that it could still serve stale.

/** What an entry costs beside its key and value. */
const OVERHEAD_BYTES = 1024

export interface Loaded<A> extends Cached<A> {
  readonly bytes: number
  /** How long past its freshness it may stand in for a failed load. */
  readonly staleFor: number
}

interface Entry<A> {
  /** None for a value that no run can outdate. */
  readonly networkId: string | undefined
  readonly bytes: number
  readonly staleFor: number
  readonly remove: () => void
  hit: Cached<A>
}

interface RunningLoad<A, E> {
  readonly networkId: string | undefined
  fiber?: Fiber.Fiber<Cached<A>, E>
}

export interface Partition<A, E> {
  /** The fresh value, or the result of `load`, which callers at the same time share. Failures are never kept. */
  readonly get: (
    key: string,
    networkId: string | undefined,
    load: () => Effect.Effect<Loaded<A>, E>,
  ) => Effect.Effect<Cached<A>, E>
  readonly stateOf: (key: string) => "fresh" | "stale" | "absent"
}

/** Partitions for values of different kinds, under one limit in bytes. The least recently used go first. */
export interface Store {
  readonly partition: <A, E>(mayServeStale: (error: E) => boolean) => Partition<A, E>
  readonly expire: (networkId: string | undefined) => void
  readonly usedBytes: () => number
}

export const makeStore = Effect.fnUntraced(function* (maxBytes: number): Effect.fn.Return<Store, never, Scope.Scope> {
  const clock = yield* Clock.Clock
  const scope = yield* Effect.scope
  const byRecency = new Set<Entry<unknown>>()
  const loadsOfPartitions: Array<Map<string, { readonly networkId: string | undefined }>> = []
  let usedBytes = 0

  const now = (): number => clock.currentTimeMillisUnsafe()
  const isUsable = (entry: Entry<unknown>): boolean => now() < entry.hit.freshUntil + entry.staleFor
  const evict = (entry: Entry<unknown>): void => {
    byRecency.delete(entry)
    usedBytes -= entry.bytes
    entry.remove()
  }

  const partition = <A, E>(mayServeStale: (error: E) => boolean): Partition<A, E> => {
    const entries = new Map<string, Entry<A>>()
    const loads = new Map<string, RunningLoad<A, E>>()
    loadsOfPartitions.push(loads)

    const keep = (key: string, networkId: string | undefined, { bytes, staleFor, ...cached }: Loaded<A>): void => {
      const previous = entries.get(key)
      if (previous !== undefined) evict(previous)
      const entry = {
        networkId,
        staleFor,
        bytes: bytes + 2 * key.length + OVERHEAD_BYTES,
        remove: () => void entries.delete(key),
        hit: { ...cached, outcome: "hit" },
      } as const
      if (entry.bytes > maxBytes) return
      for (const oldest of byRecency) {
        if (usedBytes + entry.bytes <= maxBytes) break
        evict(oldest)
      }
      entries.set(key, entry)
      byRecency.add(entry)
      usedBytes += entry.bytes
    }

    const lastGood = (key: string, error: E): Effect.Effect<Cached<A>, E> => {
      const entry = entries.get(key)
      return entry !== undefined && isUsable(entry) && mayServeStale(error)
        ? Effect.succeed({ ...entry.hit, outcome: "stale" })
        : Effect.fail(error)
    }

    // The load runs in the store's scope, so a caller who hangs up takes nothing from the others.
    const startLoad = (
      key: string,
      networkId: string | undefined,
      load: Effect.Effect<Loaded<A>, E>,
      context: Context.Context<never>,
    ): Fiber.Fiber<Cached<A>, E> => {
      const running: RunningLoad<A, E> = { networkId }
      // `expire` takes a load off the list. What it then brings may be from before the run, and is not kept.
      const isListed = (): boolean => loads.get(key) === running
      loads.set(key, running)
      const work = load.pipe(
        Effect.tap((loaded) =>
          Effect.sync(() => isListed() && loaded.outcome !== "stale" && keep(key, networkId, loaded)),
        ),
        Effect.catch((error) => lastGood(key, error)),
        Effect.ensuring(Effect.sync(() => isListed() && loads.delete(key))),
      )
      running.fiber = Fiber.runIn(Effect.runForkWith(context)(work), scope)
      return running.fiber
    }

    const fresh = (key: string): Entry<A> | undefined => {
      const entry = entries.get(key)
      return entry !== undefined && now() < entry.hit.freshUntil ? entry : undefined
    }

    return {
      stateOf: (key) => (fresh(key) !== undefined ? "fresh" : entries.has(key) ? "stale" : "absent"),
      get: (key, networkId, load) =>
        Effect.withFiber((caller) => {
          const entry = fresh(key)
          if (entry !== undefined) {
            byRecency.delete(entry)
            byRecency.add(entry)
            return Effect.succeed(entry.hit)
          }
          const shared = loads.get(key)?.fiber
          return shared === undefined
            ? Fiber.join(startLoad(key, networkId, load(), caller.context))
            : Effect.map(Fiber.join(shared), (cached) =>
                cached.outcome === "miss" ? { ...cached, outcome: "collapsed" } : cached,
              )
        }),
    }
  }

  const sweep = Effect.sync(() => byRecency.forEach((entry) => isUsable(entry) || evict(entry)))
  yield* Effect.forkScoped(Effect.repeat(sweep, Schedule.spaced("1 minute")))

  return {
    partition,
    usedBytes: () => usedBytes,
    expire: (networkId) => {
      const isCovered = (owner: string | undefined): boolean => owner !== undefined && owner === (networkId ?? owner)
      for (const entry of byRecency)
        if (isCovered(entry.networkId)) entry.hit = { ...entry.hit, freshUntil: Math.min(entry.hit.freshUntil, now()) }
      for (const loads of loadsOfPartitions)
        for (const [key, running] of loads) if (isCovered(running.networkId)) loads.delete(key)
    },
  }
})
