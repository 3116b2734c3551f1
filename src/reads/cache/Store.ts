import { Clock, type Context, Effect, Fiber, Schedule, type Scope } from "effect"
import { makeBoundedCache } from "../../lib/BoundedCache.ts"
import type { Cached } from "../../services/twin/GridReads.ts"

// An in-memory cache with one limit in bytes. It shares concurrent loads, and can serve a stale value if a load fails.

/** The memory that an entry takes in addition to its value. */
const OVERHEAD_BYTES = 768

export interface Loaded<A> extends Omit<Cached<A>, "key"> {
  readonly bytes: number
  /** How long after `freshUntil` it may still be served if a load fails. */
  readonly staleFor: number
}

interface Entry<A> {
  /** Undefined for a value that pipeline runs do not expire. */
  readonly networkId: string | undefined
  /** Its key among all partitions. */
  readonly id: string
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
  readonly getFresh: (key: string) => Cached<A> | undefined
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
  // This bounds all partitions together. Each also keeps a map of its own entries, in which they have their type.
  const all = makeBoundedCache<Entry<unknown>>({
    maxBytes,
    bytesOf: ({ bytes }) => bytes,
    onRemove: ({ remove }) => remove(),
  })
  const loadsOfPartitions: Array<Map<string, { readonly networkId: string | undefined }>> = []

  const now = (): number => clock.currentTimeMillisUnsafe()
  const isUsable = (entry: Entry<unknown>): boolean => now() < entry.hit.freshUntil + entry.staleFor

  const partition = <A, E>(mayServeStale: (error: E) => boolean): Partition<A, E> => {
    const entries = new Map<string, Entry<A>>()
    const loads = new Map<string, RunningLoad<A, E>>()
    const prefix = loadsOfPartitions.push(loads)

    const keep = (key: string, networkId: string | undefined, { bytes, staleFor, ...cached }: Loaded<A>): void => {
      const entry: Entry<A> = {
        id: `${prefix} ${key}`,
        networkId,
        staleFor,
        bytes: bytes + OVERHEAD_BYTES,
        remove: () => void entries.delete(key),
        hit: { ...cached, key, outcome: "hit" },
      }
      // The cache rejects an entry that is larger than its whole limit.
      if (all.set(entry.id, entry).has(entry.id)) entries.set(key, entry)
    }

    const lastGood = (key: string, error: E): Effect.Effect<Cached<A>, E> => {
      const entry = entries.get(key)
      return entry !== undefined && isUsable(entry) && mayServeStale(error)
        ? Effect.succeed({ ...entry.hit, outcome: "stale" })
        : Effect.fail(error)
    }

    // The load runs in the store's scope, so a caller who disconnects does not cancel it for the others.
    const startLoad = (
      key: string,
      networkId: string | undefined,
      load: Effect.Effect<Loaded<A>, E>,
      context: Context.Context<never>,
    ): Fiber.Fiber<Cached<A>, E> => {
      const running: RunningLoad<A, E> = { networkId }
      // `expire` removes a running load from `loads`. Its result may predate the run, so it is not cached.
      const isListed = (): boolean => loads.get(key) === running
      loads.set(key, running)
      const work = load.pipe(
        Effect.tap((loaded) =>
          Effect.sync(() => isListed() && loaded.outcome !== "stale" && keep(key, networkId, loaded)),
        ),
        Effect.map((loaded): Cached<A> => ({ ...loaded, key })),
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

    const getFresh = (key: string): Cached<A> | undefined => {
      const entry = fresh(key)
      // Reading it from `all` marks it as recently used.
      if (entry !== undefined) all.get(entry.id)
      return entry?.hit
    }

    return {
      getFresh,
      stateOf: (key) => (fresh(key) !== undefined ? "fresh" : entries.has(key) ? "stale" : "absent"),
      get: (key, networkId, load) =>
        Effect.withFiber((caller) => {
          const hit = getFresh(key)
          if (hit !== undefined) return Effect.succeed(hit)
          const shared = loads.get(key)?.fiber
          return shared === undefined
            ? Fiber.join(startLoad(key, networkId, load(), caller.context))
            : Effect.map(Fiber.join(shared), (cached) =>
                cached.outcome === "miss" ? { ...cached, outcome: "collapsed" } : cached,
              )
        }),
    }
  }

  const sweep = Effect.sync(() => [...all.values()].forEach((entry) => isUsable(entry) || all.delete(entry.id)))
  yield* Effect.forkScoped(Effect.repeat(sweep, Schedule.spaced("1 minute")))

  return {
    partition,
    usedBytes: () => all.calculatedSize,
    expire: (networkId) => {
      const isCovered = (owner: string | undefined): boolean => owner !== undefined && owner === (networkId ?? owner)
      for (const entry of all.values())
        if (isCovered(entry.networkId)) entry.hit = { ...entry.hit, freshUntil: Math.min(entry.hit.freshUntil, now()) }
      for (const loads of loadsOfPartitions)
        for (const [key, running] of loads) if (isCovered(running.networkId)) loads.delete(key)
    },
  }
})
