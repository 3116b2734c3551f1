// "I hear once that my rules cannot be judged, and once that they can again."
import type { Message, Problem, Topic } from "../observed.ts"
import { MINUTE, type Ratings, type Rule } from "../world.ts"
import { daysOf, type Look, topicsOf, viewOf, watches } from "./look.ts"
import { hasTold, type Receiver, type Situation } from "./receiver.ts"

const PATIENCE = 15 * MINUTE

/** A run that fails and then becomes overdue is one problem. */
const PIPELINE = "no run"

const nameOf = ({ cause, rule }: Pick<Problem, "cause" | "rule">) =>
  cause === "run_failed" || cause === "run_overdue" ? PIPELINE : `${cause} for ${rule}`

/** The problems that the receiver takes to stand. */
function believed({ entries }: Receiver, hasArrived = hasTold) {
  let problems: ReadonlyArray<Problem> = []
  for (const entry of entries.filter(hasArrived)) {
    const over = new Set(entry.problems.map(nameOf))
    if (entry.kind === "no_forecast") problems = entry.problems
    if (entry.kind === "forecast_restored") problems = problems.filter((each) => !over.has(nameOf(each)))
  }
  return problems
}

/** A twin that fails altogether does not say which units it lists. */
const isDown = ({ views }: Look) => views.size > 0 && [...views.values()].every((view) => view === "failing")

function causesFor({ look, looks }: Situation, rule: Rule, reading: "may" | "must"): ReadonlyArray<string> {
  const topics = topicsOf(rule)
  const isFailing = (topic: Topic, when = look) => viewOf(when, topic) === "failing"
  const isEmpty = (topic: Topic) => typeof viewOf(look, topic) !== "string" && daysOf(look, topic).size === 0
  const watched = (topic: Topic, when: Look) =>
    when.rules.some((each) => each.name === rule.name && watches(each, topic))
  const hadRows = (topic: Topic) =>
    reading === "must"
      ? looks.some(
          (when, index) => daysOf(when, topic).size > 0 && looks.slice(index).every((each) => watched(topic, each)),
        )
      : looks.some((when) => daysOf(when, { ...topic, unit: null }).size > 0)
  const hasFailedLong = (topic: Topic) => {
    const fails = (when: Look) =>
      reading === "must"
        ? isFailing(topic, when) && watched(topic, when)
        : when.period === undefined || [...when.views.values()].includes("failing")
    const since = looks[looks.findLastIndex((when) => !fails(when)) + 1]?.at ?? look.at
    return (isFailing(topic) || (reading === "may" && isDown(look))) && look.at - since >= PATIENCE
  }
  const days = (topic: Topic) => [...daysOf(look, topic).values()]
  const today = (topic: Topic) => daysOf(look, topic).get(look.period ?? "")
  const isUnrated = (day: Ratings | undefined) =>
    day !== undefined && day.alert + day.warning + day.normal + day.unknown === 0
  // A hazard and scope has one cause at a time, so a bad first day may go under another name.
  const isNotWorse = (topic: Topic) =>
    reading === "may" || !(days(topic).some((day) => day.unknown > 0) || days(topic).every(isUnrated))
  const holds = {
    unknown_unit: (topic: Topic) => viewOf(look, topic) === "unlisted" && !isDown(look),
    no_ratings: (topic: Topic) =>
      isEmpty(topic)
        ? hadRows(topic) || rule.hazards.every((hazard) => isEmpty({ ...topic, hazard }))
        : days(topic).length > 0 && today(topic) === undefined && isNotWorse(topic),
    unknown_level: (topic: Topic) => days(topic).some((day) => day.unknown > 0),
    unrated: (topic: Topic) =>
      days(topic).length > 0 && (days(topic).every(isUnrated) || (isUnrated(today(topic)) && isNotWorse(topic))),
    twin_unavailable: hasFailedLong,
  }
  return Object.entries(holds).flatMap(([cause, test]) => (topics.some(test) ? [cause] : []))
}

/** The names of the problems that may, or must, be said to stand. */
export function problemsOf(situation: Situation, reading: "may" | "must"): ReadonlyArray<string> {
  const { look, live } = situation
  const ofPipeline = live.length > 0 && (look.hasFailedRun || look.isOverdue) ? [PIPELINE] : []
  // While the pipeline is in trouble, that is all that an owner needs to hear.
  if (look.period === undefined || (ofPipeline.length > 0 && reading === "must")) return ofPipeline
  return [
    ...ofPipeline,
    ...live.flatMap((rule) => causesFor(situation, rule, reading).map((cause) => nameOf({ cause, rule: rule.name }))),
  ]
}

/** Whether there is no telling if a problem is over. */
function isHidden({ look, looks, rules }: Situation, problem: Problem) {
  // Nothing is called restored in the first minutes of an outage, which may be about to become the next problem.
  const failsARule = (when: Look) => when.rules.flatMap(topicsOf).some((topic) => viewOf(when, topic) === "failing")
  const since = looks[looks.findLastIndex((when) => !failsARule(when)) + 1]?.at ?? look.at
  if ([...look.views.values()].includes("failing") && look.at - since < PATIENCE) return true
  const rule = rules.find(({ name }) => name === problem.rule)
  if (rule === undefined) return false
  const isFailing = isDown(look) || topicsOf(rule).some((topic) => viewOf(look, topic) === "failing")
  return look.period === undefined || look.hasFailedRun || isFailing
}

function checkStart(situation: Situation, message: Message) {
  const { receiver, fault, count } = situation
  // Good news that shows as undelivered may have arrived, so the problem may be said again after it.
  const known = believed(receiver, (entry) => hasTold(entry) || entry.kind === "forecast_restored")
  const isWithin = (problem: Problem, told: Problem) =>
    nameOf(told) === nameOf(problem) &&
    problem.extent <= told.extent &&
    problem.hazards.every((hazard) => told.hazards.includes(hazard)) &&
    problem.units.every((unit) => told.units.includes(unit))
  const isNew = (problem: Problem) => !known.some((told) => isWithin(problem, told))
  if (!message.problems.some(isNew)) fault("doubled problem", message)
  const standing = believed(receiver).map(nameOf)
  for (const problem of message.problems.filter(isNew))
    if (problemsOf(situation, "may").includes(nameOf(problem))) count(`problem ${problem.cause}`)
    else if (!standing.includes(nameOf(problem))) fault("false problem", problem)
}

function checkEnd(situation: Situation, message: Message) {
  const { receiver, look, live, fault, count } = situation
  count("forecast restored")
  const said = believed(receiver).map(nameOf)
  if (!message.problems.some((problem) => said.includes(nameOf(problem))))
    fault("end of a problem that was not said", message)
  const isBlind = (problem: Problem) =>
    live.some(
      (rule) =>
        rule.name === problem.rule &&
        (look.period === undefined ||
          topicsOf(problem).some((topic) => watches(rule, topic) && viewOf(look, topic) === "failing")),
    )
  const untrue = message.problems.filter(
    (problem) => problemsOf(situation, "must").includes(nameOf(problem)) || isBlind(problem),
  )
  if (untrue.length > 0) fault("false end of a problem", untrue)
}

/** Before the messages are added to the receiver's entries. */
export function checkProblemsSaid(situation: Situation, messages: ReadonlyArray<Message>) {
  if (messages.length > 1) situation.fault("doubled problem", messages)
  for (const message of messages) (message.kind === "no_forecast" ? checkStart : checkEnd)(situation, message)
}

/** After they are, and before the receiver answers. */
export function checkProblemsKnown(situation: Situation) {
  const { receiver, look, live, fault } = situation
  if (!look.isCurrent) return
  const known = believed(receiver)
  const may = problemsOf(situation, "may")
  const unsaid = problemsOf(situation, "must").filter((name) => !known.some((problem) => nameOf(problem) === name))
  if (unsaid.length > 0) fault("missed problem", unsaid)
  const isOwed = ({ rule }: Problem) => live.some(({ name }) => rule === null || rule === name)
  const over = known.filter(
    (problem) => isOwed(problem) && !may.includes(nameOf(problem)) && !isHidden(situation, problem),
  )
  if (over.length > 0) fault("missing end of a problem", over)
}
