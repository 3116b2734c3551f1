// The first storage format kept one level for each hazard. Its migration therefore assumes that an alert told of every
// date and unit that it covered. Left so, a storm that spread to one of them later that day would not be news.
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

  // A hazard that shows nowhere keeps its facts, so that its all clear comes.
  const isSettled = (fact: FiredFact): boolean =>
    fact.isAssumed === true && !isUnanswered(fact, outlook) && confirmed.some(({ hazard }) => hazard === fact.hazard)
  return { ...entry, said: { kind: "alert", facts: [...confirmed, ...facts.filter((fact) => !isSettled(fact))] } }
}
