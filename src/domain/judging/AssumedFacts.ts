// The first storage format kept only one level per hazard, so its migration assumes that an alert reported every date
// and unit that it covered. Unless corrected, a storm that spread to one of them later that day would raise no alert.
import { isUnanswered, NO_ROWS, type Outlook, topicKey } from "../alerts/Outlook.ts"
import { type FiredFact, sizeAt } from "../notices/Fact.ts"
import type { LogEntry } from "../notices/NotificationLog.ts"

/** The entry with its assumed facts narrowed to those that the twin shows, or `undefined` if there is nothing to do. */
export const confirmAssumed = (entry: LogEntry, period: string, outlook: Outlook): LogEntry | undefined => {
  if (entry.said.kind !== "alert" || entry.period !== period) return undefined
  const { facts } = entry.said

  const confirmed = facts.flatMap(({ isAssumed, ...fact }): ReadonlyArray<FiredFact> => {
    const { counts } = outlook.topics.get(topicKey(fact))?.days.get(fact.date) ?? NO_ROWS
    const size = sizeAt(fact.level, counts)
    return isAssumed && size > 0 ? [{ ...fact, size: Math.min(size, fact.size) }] : []
  })
  if (confirmed.length === 0) return undefined

  // If the twin confirms none of a hazard's facts, they are all kept, so that its all clear is still sent.
  const isSettled = (fact: FiredFact): boolean =>
    fact.isAssumed === true && !isUnanswered(fact, outlook) && confirmed.some(({ hazard }) => hazard === fact.hazard)
  return { ...entry, said: { kind: "alert", facts: [...confirmed, ...facts.filter((fact) => !isSettled(fact))] } }
}
