import { LRUCache } from "lru-cache"

/** What an entry costs beside its key and whatever `bytesOf` counts. */
const OVERHEAD_BYTES = 256

export type BoundedCache<Value extends object> = LRUCache<string, Value>

/**
 * A map that drops its least recently used entries once they pass `maxBytes`. Effect's `Cache` does not serve here,
 * because it counts entries and not bytes, and callers choose how long our keys are.
 */
export const makeBoundedCache = <Value extends object>(options: {
  readonly maxBytes: number
  readonly bytesOf: (value: Value) => number
  /** Called for each entry that is dropped, deleted or replaced. */
  readonly onRemove?: (value: Value) => void
}): BoundedCache<Value> =>
  new LRUCache<string, Value>({
    // The library refuses a limit of zero. No entry fits in one byte either.
    maxSize: Math.max(1, Math.floor(options.maxBytes)),
    sizeCalculation: (value, key) => OVERHEAD_BYTES + 2 * key.length + options.bytesOf(value),
    ...(options.onRemove && { dispose: options.onRemove }),
  })
