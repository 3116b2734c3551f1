// The reasons for which nobody can know whether an alert is due.
import { Array as Arr, Schema } from "effect"
import type { AlertRule } from "../alerts/AlertRule.ts"
import {
  isUnanswered,
  isUnknownUnit,
  type Outlook,
  type Topic,
  topicKey,
  topicsOf,
  type Watch,
} from "../alerts/Outlook.ts"
import { Hazard } from "../Risk.ts"

const Cause = Schema.Literals([
  "run_failed",
  "run_overdue",
  "twin_unavailable",
  "unknown_unit",
  "no_ratings",
  "unrated",
  "unknown_level",
  "truncated",
])
type Cause = typeof Cause.Type

/** Field names are the API's, because the history and webhooks show a problem unchanged. */
export const Problem = Schema.Struct({
  cause: Cause,
  explanation: Schema.String,
  /** Null for a pipeline problem, which affects every rule. */
  rule_id: Schema.NullOr(Schema.String),
  risk_types: Schema.Array(Hazard),
  /** The first few affected units. Empty means the whole network. */
  operational_units: Schema.Array(Schema.String),
  /** How many pairs of a hazard and a scope are concerned. */
  extent: Schema.Int,
}).annotate({ identifier: "Problem" })
export type Problem = typeof Problem.Type

const MAX_UNITS_SHOWN = 5

export const EXPLANATIONS: Readonly<Record<Cause, string>> = {
  run_failed: "The pipeline's latest run failed.",
  run_overdue: "The pipeline's run is overdue.",
  twin_unavailable: "The twin does not give the ratings.",
  unknown_unit: "The rule names a unit that the twin does not know.",
  no_ratings: "The twin has no ratings for the day of the run.",
  unrated: "The forecast reaches none of the lines.",
  unknown_level: "The twin gives a risk level that this service does not know.",
  truncated: "The twin has more ratings than could be fetched.",
}

/** Problems with the same key are reported once. A run that failed and then becomes overdue is one problem. */
export const problemKey = ({ cause, rule_id }: Problem): string =>
  rule_id === null ? "pipeline" : `${cause} ${rule_id}`

export const hasSpread = (told: Problem, now: Problem): boolean =>
  now.extent > told.extent ||
  Arr.difference(now.risk_types, told.risk_types).length > 0 ||
  Arr.difference(now.operational_units, told.operational_units).length > 0

/** These have always appeared in the history as `evaluation_failed`, and programs may look for that. */
export const isFailedEvaluation = ({ cause }: Problem): boolean =>
  cause === "twin_unavailable" || cause === "unrated" || cause === "truncated"

const problemOf = (cause: Cause, ruleId: string | null, topics: ReadonlyArray<Topic>): Problem => ({
  cause,
  explanation: EXPLANATIONS[cause],
  rule_id: ruleId,
  risk_types: Arr.dedupe(topics.map(({ hazard }) => hazard)),
  operational_units: [...new Set(topics.flatMap(({ unit }) => unit ?? []))].slice(0, MAX_UNITS_SHOWN),
  extent: topics.length,
})

export const pipelineProblem = (cause: "run_failed" | "run_overdue"): Problem => problemOf(cause, null, [])

/** What keeps a rule from being judged. `rated` holds the keys of the topics that have had ratings before. */
export const problemsOf = (
  rule: Watch & Pick<AlertRule, "id">,
  outlook: Outlook,
  period: string,
  rated: ReadonlySet<string>,
): ReadonlyArray<Problem> => {
  const topics = topicsOf(rule)
  const hasNoRows = (topic: Topic): boolean => outlook.topics.get(topicKey(topic))?.total.coverage === "no_rows"

  const causeFor = (topic: Topic): Cause | undefined => {
    if (isUnknownUnit(topic, outlook)) return "unknown_unit"
    if (isUnanswered(topic, outlook)) return "twin_unavailable"
    const { total, days } = outlook.topics.get(topicKey(topic)) ?? {}
    // A forecast may end early, but it must not begin late: today would look calm.
    const today = days?.get(period)?.coverage
    if (total?.coverage === "complete" || total?.coverage === "partial")
      return today === "no_rows" ? "no_ratings" : today === "unrated" ? today : undefined
    switch (total?.coverage) {
      // A scope without cables has no heat ratings. So missing rows are a problem only if the topic had ratings before,
      // or if none of the rule's hazards has rows in this scope.
      case "no_rows":
        return rated.has(topicKey(topic)) || topics.filter(({ unit }) => unit === topic.unit).every(hasNoRows)
          ? "no_ratings"
          : undefined
      // The missing rows cannot be worse than ALERT.
      case "truncated":
        return total.counts.ALERT > 0 ? undefined : "truncated"
      case "unrated":
      case "unknown_level":
        return total.coverage
      default:
        return undefined
    }
  }

  const causes = topics.map(causeFor)
  return Cause.literals
    .filter((cause) => causes.includes(cause))
    .map((cause) =>
      problemOf(
        cause,
        rule.id,
        topics.filter((_, index) => causes[index] === cause),
      ),
    )
}
