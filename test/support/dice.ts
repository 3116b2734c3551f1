/** Seeded choices (mulberry32). Each user takes dice of its own, so that one's timing cannot shift another's throws. */
export function dice(seed: number) {
  let state = seed >>> 0
  function next() {
    state = (state + 0x6d2b79f5) >>> 0
    const mixed = Math.imul(state ^ (state >>> 15), state | 1)
    const stirred = mixed ^ (mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61))
    return ((stirred ^ (stirred >>> 14)) >>> 0) / 2 ** 32
  }
  return {
    next,
    between: (low: number, high: number) => low + next() * (high - low),
    pick: <A>(items: ReadonlyArray<A>): A | undefined => items[Math.floor(next() * items.length)],
    one: <const Choices extends [unknown, ...Array<unknown>]>(...choices: Choices): Choices[number] =>
      choices[Math.floor(next() * choices.length)],
    chance: (share: number) => next() < share,
    shuffle: <A>(items: ReadonlyArray<A>) =>
      items
        .map((item) => ({ item, place: next() }))
        .toSorted((a, b) => a.place - b.place)
        .map(({ item }) => item),
  }
}
