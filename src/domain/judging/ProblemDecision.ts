// Decides when to tell a receiver that its rules cannot be judged, and when to tell it that they can be again.
import { Array as Arr } from "effect"
import type { ActiveRule } from "../alerts/AlertRule.ts"
import { knownProblems, standingProblems, undeliveredProblems } from "../notices/NotificationLog.ts"
import { hasSpread, type Problem, problemKey } from "../notices/Problem.ts"
import { liveRules, type Problems, type ReceiverState } from "./ReceiverState.ts"

export interface ProblemDecision {
  readonly kind: "no_forecast" | "forecast_restored"
  /** The problems that are new, or else those that are over. */
  readonly changed: ReadonlyArray<Problem>
  /** Every problem that is still open after this message. */
  readonly problems: ReadonlyArray<Problem>
  readonly sentFor: ReadonlyArray<ActiveRule>
}

export const without = (problems: ReadonlyArray<Problem>, others: ReadonlyArray<Problem>): ReadonlyArray<Problem> => {
  const keys = new Set(others.map(problemKey))
  return problems.filter((problem) => !keys.has(problemKey(problem)))
}

/** The problems that are new, or have spread to another hazard or unit. */
const beyond = (problems: ReadonlyArray<Problem>, known: ReadonlyArray<Problem>): ReadonlyArray<Problem> => {
  const byKey = new Map(known.map((problem) => [problemKey(problem), problem]))
  return problems.filter((problem) => {
    const told = byKey.get(problemKey(problem))
    return told === undefined || hasSpread(told, problem)
  })
}

export const problemsFor = (
  rules: ReadonlyArray<ActiveRule>,
  { pipeline, ofRule }: Problems,
): ReadonlyArray<Problem> => [...Arr.fromNullishOr(pipeline), ...rules.flatMap(ofRule)]

/** While the twin fails for a hazard, nobody knows whether a rule's other problems with it are over. */
const isHiddenBy = (present: ReadonlyArray<Problem>, problem: Problem): boolean =>
  present.some(
    ({ cause, rule_id, risk_types }) =>
      cause === "twin_unavailable" &&
      rule_id === problem.rule_id &&
      risk_types.some((hazard) => problem.risk_types.includes(hazard)),
  )

/** A problem is reported once when it starts or spreads, and once when it is over. */
export const decideProblems = (receiver: ReceiverState, found: Problems): ProblemDecision | undefined => {
  const live = liveRules(receiver)
  if (live.length === 0) return undefined
  const current = problemsFor(live, found)
  const standing = standingProblems(receiver.log)
  // Muting a rule does not end its problem.
  const present = problemsFor(receiver.rules, found)
  const known = knownProblems(receiver.log)
  const hidden = known.filter((problem) => isHiddenBy(present, problem))
  const over = found.isComplete ? without(standing, [...present, ...hidden]) : []
  const problems = [...current, ...without(without(standing, over), current)]

  const news = beyond(current, known)
  if (news.length === 0 && over.length === 0) return undefined
  // A failed message may be retried by hand and arrive after this one, so its problems are also reported as over.
  const alsoOver = without(undeliveredProblems(receiver.log), [...standing, ...present])
  const changed =
    news.length > 0 ? news : Arr.dedupeWith([...over, ...alsoOver], (a, b) => problemKey(a) === problemKey(b))
  const concerned = live.filter(({ id }) => changed.some(({ rule_id }) => rule_id === null || rule_id === id))
  const kind = news.length > 0 ? "no_forecast" : "forecast_restored"
  return { kind, changed, problems, sentFor: concerned.length > 0 ? concerned : live }
}
