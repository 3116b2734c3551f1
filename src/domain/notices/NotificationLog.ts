// What each receiver has been told. The log holds every message, and a receiver's memory is worked out from it.
import { Schema } from "effect"
import { Topic, topicKey } from "../alerts/Outlook.ts"
import { FiredFact } from "./Fact.ts"
import { DeliveryStatus } from "./Notice.ts"
import { Problem } from "./Problem.ts"

/** An alert whose period is more than this many days ago gets no all clear. */
export const LOOK_BACK_DAYS = 14

const isDrill = Schema.optionalKey(Schema.Boolean)

/** Stored as JSON. Add optional fields only. */
export const Said = Schema.Union([
  Schema.Struct({ kind: Schema.Literal("alert"), facts: Schema.Array(FiredFact), isDrill }),
  Schema.Struct({ kind: Schema.Literal("all_clear"), topics: Schema.Array(Topic), isDrill }),
  // For both kinds, `problems` lists every problem that is still open after the message.
  Schema.Struct({
    kind: Schema.Literals(["no_forecast", "forecast_restored"]),
    problems: Schema.Array(Problem),
    isDrill,
  }),
])
export type Said = typeof Said.Type

export const LogEntry = Schema.Struct({
  id: Schema.String,
  channel: Schema.String,
  receiver: Schema.String,
  period: Schema.String,
  said: Said,
  /** Null where nothing is sent: in the history, and for an all clear on a channel that carries none. */
  delivery: Schema.NullOr(
    Schema.Struct({
      id: Schema.String,
      status: DeliveryStatus,
      isStopped: Schema.Boolean,
      /** An escalation that has not gone out, and may never. */
      isWithheld: Schema.optionalKey(Schema.Boolean),
    }),
  ),
})
export type LogEntry = typeof LogEntry.Type

/** One receiver's entries, oldest first. */
export type ReceiverLog = ReadonlyArray<LogEntry>

export const isOfDrill = ({ said }: Pick<LogEntry, "said">): boolean => said.isDrill === true

/**
 * Drills and real runs have separate memories. Otherwise a drill's storm would keep the real one from being news, and
 * a drill's calm would clear a real alert. A drill does know of real problems, so that it does not report them again.
 */
export const entriesFor = (isDrillRun: boolean, log: ReadonlyArray<LogEntry>): ReadonlyArray<LogEntry> =>
  log.filter((entry) => (isDrillRun ? isOfDrill(entry) || "problems" in entry.said : !isOfDrill(entry)))

/** Pending, delivered, or suppressed by the receiver. A delivery that failed or was stopped told nobody. */
export const isTold = ({ delivery }: LogEntry): boolean =>
  delivery === null || (delivery.status !== "failed" && !delivery.isStopped)

export interface ToldFact extends FiredFact {
  readonly deliveryId: string | undefined
}

const factsAfter = (
  log: ReceiverLog,
  isTakenBack: (fact: ToldFact, allClear: LogEntry) => boolean = () => true,
): ReadonlyArray<ToldFact> => {
  let facts: ReadonlyArray<ToldFact> = []
  for (const entry of log) {
    const { said, delivery } = entry
    if (said.kind === "alert") facts = facts.concat(said.facts.map((fact) => ({ ...fact, deliveryId: delivery?.id })))
    if (said.kind === "all_clear") {
      const cleared = new Set(said.topics.map(topicKey))
      facts = facts.filter((fact) => !(cleared.has(topicKey(fact)) && isTakenBack(fact, entry)))
    }
  }
  return facts
}

// A message marked failed or stopped may still have arrived, if only the reply was lost. Both doubts lead to a repeat:
// after an all clear of any status, a risk is alerted again, and an all clear that failed is sent again. The same holds
// for problems and `forecast_restored`.

/** The facts that need not be said again in this period. */
export const knownFacts = (log: ReceiverLog, period: string): ReadonlyArray<ToldFact> =>
  factsAfter(
    log.filter((entry) => entry.said.kind === "all_clear" || (entry.period === period && isTold(entry))),
    // The twin keeps ratings of past days. An all clear does not cover days before its period, or they would alert
    // again.
    (fact, allClear) => fact.date >= allClear.period,
  )

/** The facts that still wait for their all clear. */
export const standingFacts = (log: ReceiverLog): ReadonlyArray<ToldFact> => factsAfter(log.filter(isTold))

const lastProblems = (log: ReceiverLog): ReadonlyArray<Problem> =>
  log.flatMap(({ said }) => ("problems" in said ? [said.problems] : [])).at(-1) ?? []

/** The problems that need not be said again. */
export const knownProblems = (log: ReceiverLog): ReadonlyArray<Problem> =>
  lastProblems(log.filter((entry) => entry.said.kind === "forecast_restored" || isTold(entry)))

/** The problems that were reported, and have not yet been reported as over. */
export const standingProblems = (log: ReceiverLog): ReadonlyArray<Problem> => lastProblems(log.filter(isTold))

/** The deliveries that have reported problems since the receiver last had none, oldest first. */
export const problemDeliveries = (log: ReceiverLog): ReadonlyArray<string> =>
  log
    .slice(
      log.findLastIndex((entry) => "problems" in entry.said && entry.said.problems.length === 0 && isTold(entry)) + 1,
    )
    .flatMap((entry) => (entry.said.kind === "no_forecast" && isTold(entry) ? (entry.delivery?.id ?? []) : []))

/** The problems in failed or stopped messages since the last one told. A manual retry may still deliver them. */
export const undeliveredProblems = (log: ReceiverLog): ReadonlyArray<Problem> =>
  log
    .slice(log.findLastIndex((entry) => "problems" in entry.said && isTold(entry)) + 1)
    .flatMap(({ said }) => (said.kind === "no_forecast" ? said.problems : []))

export const hasAlertIn = (log: ReceiverLog, period: string): boolean =>
  log.some((entry) => entry.said.kind === "alert" && entry.period === period && isTold(entry))

/** The keys of the topics whose risk has come back after an all clear in this period. */
export const returnedTopics = (log: ReceiverLog, period: string): ReadonlySet<string> => {
  const [cleared, returned] = [new Set<string>(), new Set<string>()]
  for (const { said } of log.filter((entry) => entry.period === period)) {
    if (said.kind === "all_clear") for (const topic of said.topics) cleared.add(topicKey(topic))
    if (said.kind === "alert") for (const key of said.facts.map(topicKey)) if (cleared.has(key)) returned.add(key)
  }
  return returned
}
