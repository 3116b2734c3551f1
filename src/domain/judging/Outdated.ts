import { topicKey } from "../alerts/Outlook.ts"
import { firedFacts } from "../notices/Fact.ts"
import type { LogEntry } from "../notices/NotificationLog.ts"
import { problemsFor, without } from "./ProblemDecision.ts"
import { liveRules, type Problems, type ReceiverState, type Weather } from "./ReceiverState.ts"

/** Good news that has not gone out and is no longer true. If it went later, it would be taken for the latest word. */
export const outdatedEntries = (
  receiver: ReceiverState,
  weather: Weather | undefined,
  found: Problems | undefined,
): ReadonlyArray<LogEntry> =>
  receiver.log.filter(({ said, delivery, period }) => {
    if (delivery?.status !== "pending" && delivery?.status !== "failed") return false
    if (said.kind === "forecast_restored")
      return found !== undefined && without(problemsFor(liveRules(receiver), found), said.problems).length > 0
    if (said.kind !== "all_clear" || weather === undefined) return false
    const facts = firedFacts(receiver.rules, weather.outlook)
    const atRisk = new Set(facts.filter(({ date }) => date >= period).map(topicKey))
    return said.topics.some((topic) => atRisk.has(topicKey(topic)))
  })
