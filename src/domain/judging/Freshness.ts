// Whether a network has a forecast that is recent enough to judge its rules on.
import { Array as Arr, DateTime, Duration, Order } from "effect"
import { pipelineProblem, type Problem } from "../notices/Problem.ts"
import type { Lane, StoredRun } from "../PipelineRun.ts"

/**
 * A run that arrives more than this after its timestamp is a replay. Its age counts from the timestamp, not arrival.
 */
const REPLAY_AGE = Duration.hours(24)

export interface RunHistory {
  /** When the network got its first rule. */
  readonly watchedSince: DateTime.Utc
  /** The last run to arrive in each lane. Repeated and dropped runs are not among them. */
  readonly runs: ReadonlyArray<StoredRun>
}

export interface Freshness {
  /** When the last run came, or when the wait for the first one began. */
  readonly heardAt: DateTime.Utc
  /** When the network becomes overdue. Undefined if it already is, or if there is no age limit. */
  readonly overdueAt: DateTime.Utc | undefined
  /** The run to judge rules against. Undefined if there is no completed run that is recent enough. */
  readonly latest: StoredRun | undefined
  /** When `latest` becomes too old. A run with a future timestamp can make `overdueAt` later than this. */
  readonly latestUntil: DateTime.Utc | undefined
  readonly problem: Problem | undefined
}

const isReplay = ({ ranAt, receivedAt }: StoredRun): boolean =>
  DateTime.isLessThan(DateTime.addDuration(ranAt, REPLAY_AGE), receivedAt)

const freshAsOf = (run: StoredRun): DateTime.Utc => (isReplay(run) ? run.ranAt : run.receivedAt)

const byArrival = Order.mapInput(DateTime.Order, (run: StoredRun) => run.receivedAt)

// A failure counts only if it came after the completed run, both by arrival and by timestamp.
const follows = (failure: StoredRun, run: StoredRun): boolean =>
  DateTime.isGreaterThan(failure.receivedAt, run.receivedAt) &&
  (DateTime.isGreaterThanOrEqualTo(failure.ranAt, run.ranAt) ||
    DateTime.isGreaterThanOrEqualTo(failure.ranAt, run.receivedAt))

/** `maxAge` is undefined where no run is ever overdue. */
export const freshnessOf = (
  { watchedSince, runs }: RunHistory,
  now: DateTime.Utc,
  maxAge: Duration.Duration | undefined,
): Freshness => {
  const inLane = (lane: Lane): ReadonlyArray<StoredRun> =>
    Arr.sort(
      runs.filter((run) => run.lane === lane),
      Order.flip(byArrival),
    )
  const expiryOf = (time: DateTime.Utc): DateTime.Utc | undefined => maxAge && DateTime.addDuration(time, maxAge)
  const hasExpired = (time: DateTime.Utc): boolean => {
    const expiry = expiryOf(time)
    return expiry !== undefined && DateTime.isGreaterThanOrEqualTo(now, expiry)
  }

  // Runs with a future timestamp are the last choice, because the twin seldom has ratings for their days.
  const completed = [...inLane("pipeline"), ...inLane("future")]
  const [first = watchedSince, ...rest] = completed.map(freshAsOf)
  const heardAt = Arr.max([first, ...rest, ...(completed.every(isReplay) ? [watchedSince] : [])], DateTime.Order)

  const [failure] = inLane("failed")
  const hasFailed = failure !== undefined && !isReplay(failure) && completed.every((run) => follows(failure, run))
  const isOverdue = hasExpired(heardAt)
  const latest = completed.find((run) => !hasExpired(freshAsOf(run)))
  return {
    heardAt,
    overdueAt: isOverdue ? undefined : expiryOf(heardAt),
    latest,
    latestUntil: latest && expiryOf(freshAsOf(latest)),
    problem: hasFailed ? pipelineProblem("run_failed") : isOverdue ? pipelineProblem("run_overdue") : undefined,
  }
}
