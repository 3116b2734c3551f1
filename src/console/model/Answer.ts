/** Grid data, with what the user should know before trusting it. */
export interface Answer<A> {
  readonly value: A
  /** Set when the twin failed, and this is the service's last good answer. */
  readonly staleSeconds: number | null
  readonly isTruncated: boolean
  /** `changedAt` at the time of the request. Infinity for data that is not reloaded after a run. */
  readonly revision: number
}

/** Combines answers. The result takes the oldest age and revision, and is truncated if any part is. */
export const madeFrom = <A>(value: A, parts: ReadonlyArray<Answer<unknown>>): Answer<A> => {
  const ages = parts.flatMap(({ staleSeconds }) => staleSeconds ?? [])
  return {
    value,
    staleSeconds: ages.length === 0 ? null : Math.max(...ages),
    revision: Math.min(...parts.map(({ revision }) => revision)),
    isTruncated: parts.some(({ isTruncated }) => isTruncated),
  }
}
