// Judges one network: takes everything that was read for it, and returns everything to store. It does no I/O.
import { Array as Arr, DateTime, Duration } from "effect"
import { type ActiveRule, isMuted } from "../alerts/AlertRule.ts"
import { distinctTopics, isUnanswered, type Outlook, type Topic, topicsOf } from "../alerts/Outlook.ts"
import { RETRY_WINDOW } from "../notices/Backoff.ts"
import type { Receiver } from "../notices/Message.ts"
import { entriesFor, isOfDrill, type LogEntry } from "../notices/NotificationLog.ts"
import { problemsOf } from "../notices/Problem.ts"
import { isDrill, type StoredRun, todayFor } from "../PipelineRun.ts"
import type { Freshness } from "./Freshness.ts"
import { calmHeldAt, type NetworkMemory, remember } from "./NetworkMemory.ts"
import { type Plan, plan } from "./Planning.ts"
import type { Problems, Weather } from "./ReceiverState.ts"

/** A twin that has failed for this long is reported. Shorter outages only delay an alert. */
const TWIN_PATIENCE = Duration.minutes(15)
/** How long an older twin's distribution routes may fail before the network is judged on its other routes alone. */
const DISTRIBUTION_PATIENCE = Duration.minutes(5)
const REVIEW_RETRY = Duration.seconds(20)

export interface Situation {
  readonly networkId: string
  readonly now: DateTime.Utc
  /** The active rules, including muted ones. */
  readonly rules: ReadonlyArray<ActiveRule>
  readonly receivers: ReadonlyArray<Receiver>
  readonly log: ReadonlyArray<LogEntry>
  readonly memory: NetworkMemory
  readonly freshness: Freshness
  readonly allClearHold: Duration.Duration
  /** The run being judged and the twin's ratings for it. Undefined in a review when all runs are overdue. */
  readonly look:
    | {
        readonly run: StoredRun
        /** True for a run that has arrived, and false for a review, which goes back to the latest run. */
        readonly isNewRun: boolean
        /** Identifies this query of the twin. It stays the same when the query is retried after a failure. */
        readonly key: string
        readonly dates: ReadonlyArray<string>
        /** What the twin was asked about: see `topicsToJudge`. */
        readonly topics: ReadonlyArray<Topic>
        readonly outlook: Outlook
      }
    | undefined
  readonly newId: () => string
}

export interface JudgementResult {
  readonly plan: Plan
  readonly memory: NetworkMemory
  /** The topics that the twin failed to answer for. */
  readonly unanswered: ReadonlyArray<Topic>
  /** False while the run has to be tried again. */
  readonly isSettled: boolean
  /** False for a run that is not the latest. It can raise alerts, but a review that is due must still take place. */
  readonly isCurrent: boolean
  /** When to judge again, because the result may change by then even without a new run or rule. */
  readonly reviewAt: DateTime.Utc | undefined
}

/** What the twin must be asked about: what the rules watch, and what has been told and may need its all clear. */
export const topicsToJudge = (rules: ReadonlyArray<ActiveRule>, log: ReadonlyArray<LogEntry>): ReadonlyArray<Topic> =>
  distinctTopics([...rules.flatMap(topicsOf), ...log.flatMap(({ said }) => (said.kind === "alert" ? said.facts : []))])

const hasPassed = (since: DateTime.Utc, duration: Duration.Duration, now: DateTime.Utc): boolean =>
  DateTime.isGreaterThanOrEqualTo(now, DateTime.addDuration(since, duration))

export const awaitsDistributions = ({ failingSince }: NetworkMemory, now: DateTime.Utc): boolean =>
  !hasPassed(failingSince ?? now, DISTRIBUTION_PATIENCE, now)

export const judge = (situation: Situation): JudgementResult => {
  const { networkId, now, rules, receivers, log, freshness, allClearHold, look, newId } = situation
  const unanswered = look ? look.topics.filter((topic) => isUnanswered(topic, look.outlook)) : []
  const hasFailed = unanswered.length > 0
  const waitingSince = look?.isNewRun ? look.run.receivedAt : now
  const isSettled = !hasFailed || hasPassed(waitingSince, RETRY_WINDOW, now)
  const isCurrent =
    look === undefined || (look.run.lane !== "catch-up" && look.run.key === (freshness.latest ?? look.run).key)

  // A run that fails may have written tables that did not pass its checks.
  const mayClear = freshness.problem?.cause !== "run_failed"
  const memory = look
    ? remember(situation.memory, {
        key: look.key,
        topics: look.topics,
        outlook: look.outlook,
        period: look.run.period,
        mayClear,
        now,
        hasFailed,
      })
    : situation.memory

  const weather: Weather | undefined = look && {
    period: look.run.period,
    today: todayFor(look.run, now),
    outlook: look.outlook,
    mayClear,
    hasCalmHeld: (calm) => {
      const heldAt = calmHeldAt(memory, calm, allClearHold)
      return heldAt !== undefined && DateTime.isGreaterThanOrEqualTo(now, heldAt)
    },
  }

  // Once retries of a run have ended, the twin's outage is reported however short it has been.
  const isBriefOutage =
    !isSettled && memory.failingSince !== null && !hasPassed(memory.failingSince, TWIN_PATIENCE, now)
  const rated = new Set(memory.rated)
  const problemsByRule = new Map(
    look && rules.map((rule) => [rule.id, problemsOf(rule, look.outlook, look.run.period, rated)]),
  )
  const problems: Problems = {
    pipeline: freshness.problem,
    ofRule: ({ id }) =>
      (problemsByRule.get(id) ?? []).filter(({ cause }) => cause !== "twin_unavailable" || !isBriefOutage),
    isComplete: look !== undefined && !isBriefOutage,
  }

  const occasion = {
    networkId,
    period: weather?.period ?? DateTime.formatIsoDateUtc(now),
    dates: look?.dates ?? [],
    raisedAt: now,
    utcOffsetMinutes: look?.run.utcOffsetMinutes ?? 0,
    isDrill: look !== undefined && isDrill(look.run, look.dates),
  }
  const isRetry = look !== undefined && hasFailed && situation.memory.unfinished.includes(look.key)
  const { waiting, ...planned } = plan(
    { occasion, rules, receivers, weather, problems: isCurrent ? problems : undefined, isRetry, newId },
    entriesFor(occasion.isDrill, log),
  )
  const endsDrill = look !== undefined && !occasion.isDrill && log.some(isOfDrill)

  const isRetriedAsRun = look?.isNewRun === true && !isSettled
  const [reviewAt] = Arr.sort(
    [
      freshness.overdueAt,
      freshness.latestUntil,
      // A run with a future timestamp has still updated the twin's tables, so a review judges the present days too.
      look?.run.lane === "future" && !isCurrent ? now : undefined,
      hasFailed && !isRetriedAsRun ? DateTime.addDuration(now, REVIEW_RETRY) : undefined,
      ...rules.map((rule) => (rule.muted_until && isMuted(rule, now) ? DateTime.makeUnsafe(rule.muted_until) : null)),
      ...waiting.map((calm) => calmHeldAt(memory, calm, allClearHold)),
    ].flatMap((time) => time ?? []),
    DateTime.Order,
  )
  return { plan: { ...planned, endsDrill }, memory, unanswered, isSettled, isCurrent, reviewAt }
}
