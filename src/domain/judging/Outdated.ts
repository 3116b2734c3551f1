import { topicKey } from "../alerts/Outlook.ts"
import { firedFacts } from "../notices/Fact.ts"
import type { LogEntry } from "../notices/NotificationLog.ts"
import { problemsFor, without } from "./ProblemDecision.ts"
import { liveRules, type Problems, type ReceiverState, type Weather } from "./ReceiverState.ts"

/** Unsent all clears and `forecast_restored` messages that are no longer true. Sent late, they would look current. */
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
