import { Effect } from "effect"

/** A few milliseconds' work. */
const SLICE = 1000

/** Works through a long list with pauses, so that other requests are served meanwhile. */
export const inSlices = Effect.fnUntraced(function* <A>(
  items: ReadonlyArray<A>,
  work: (slice: ReadonlyArray<A>) => void,
): Effect.fn.Return<void> {
  for (let start = 0; start < items.length; start += SLICE) {
    if (start > 0) yield* Effect.yieldNow
    work(items.slice(start, start + SLICE))
  }
})
