/** Grid data, with what the user should know before trusting it. */
export interface Answer<A> {
  readonly value: A
  /** Set when the twin failed, and this is the service's last good answer. */
  readonly staleSeconds: number | null
  readonly isTruncated: boolean
  /** The last change that the page had heard of when it asked. Infinite for what does not follow runs. */
  readonly revision: number
}

/** What is made of several answers is as old and as incomplete as the worst of them. */
export const madeFrom = <A>(value: A, parts: ReadonlyArray<Answer<unknown>>): Answer<A> => {
  const ages = parts.flatMap(({ staleSeconds }) => staleSeconds ?? [])
  return {
    value,
    staleSeconds: ages.length === 0 ? null : Math.max(...ages),
    revision: Math.min(...parts.map(({ revision }) => revision)),
    isTruncated: parts.some(({ isTruncated }) => isTruncated),
  }
}
