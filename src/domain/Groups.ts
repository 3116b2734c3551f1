import type { Array as Arr } from "effect"

/** In order of first appearance. `Arr.groupBy` gives an object, which would reorder keys that look like numbers. */
export const groupBy = <A>(items: ReadonlyArray<A>, key: (item: A) => string): Map<string, Arr.NonEmptyArray<A>> => {
  const groups = new Map<string, Arr.NonEmptyArray<A>>()
  for (const item of items) {
    const name = key(item)
    if (groups.get(name)?.push(item) === undefined) groups.set(name, [item])
  }
  return groups
}
