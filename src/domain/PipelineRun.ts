import { DateTime, Duration, Option, Predicate, Schema } from "effect"
import { addDays, CalendarDate } from "./CalendarDate.ts"
import { NetworkId } from "./NetworkId.ts"
import { text } from "./Text.ts"

/** What a pipeline publishes as a run starts, completes or fails. Its other fields are of no use here. */
export const PipelineEvent = Schema.Struct({
  namespace: NetworkId,
  flow: Schema.NullOr(Schema.String),
  status: Schema.String,
  run_id: text(255),
  timestamp: text(64),
  /** True from our own pipeline if its inputs are synthetic or replayed. */
  drill: Schema.optionalKey(Schema.Unknown),
})
export type PipelineEvent = typeof PipelineEvent.Type

export const Lane = Schema.Literals(["pipeline", "future", "catch-up", "failed"])
export type Lane = typeof Lane.Type

/** How far apart two clocks may be before one of them counts as wrong. */
export const CLOCK_SKEW = Duration.minutes(10)

/** A completed or failed pipeline run, or a catch-up that stands in for runs that may have been missed. */
export interface Run {
  /** Namespace, run id and timestamp. Run ids alone repeat. */
  readonly key: string
  /** Timestamps are compared only within a lane, so that one wrong clock cannot get every later run dropped as late. */
  readonly lane: Lane
  readonly ranAt: DateTime.Utc
  readonly period: CalendarDate
  /** Of its timestamp. */
  readonly utcOffsetMinutes?: number
  /** Whether its inputs are synthetic or replayed. Null if the pipeline did not say. */
  readonly isDrill?: boolean | null
}

/** CELINE's pipeline sends its own app's name as the namespace. Such a run updates every network. */
export const coversEveryNetwork = ({ namespace }: PipelineEvent, pipelineNamespace: string): boolean =>
  namespace === pipelineNamespace || namespace.endsWith(".grid") || namespace.endsWith(`.${pipelineNamespace}`)

const utcOffsetOf = (timestamp: string): number => {
  const [, sign = "+", hours = 0, minutes = 0] = /:\d\d(?:\.\d+)?([+-])([01]\d):?([0-5]\d)$/.exec(timestamp) ?? []
  return (sign === "-" ? -1 : 1) * (60 * Number(hours) + Number(minutes))
}

/** The period is the date as the pipeline wrote it, in its own time zone. An unreadable timestamp means now. */
export const runOf = (event: PipelineEvent, now: DateTime.Utc): Run => {
  const date = Schema.decodeOption(CalendarDate)(event.timestamp.slice(0, 10))
  const ranAt = Option.getOrElse(
    Option.flatMap(date, () => DateTime.make(event.timestamp)),
    () => now,
  )
  return {
    key: JSON.stringify([event.namespace, event.run_id, event.timestamp]),
    lane: DateTime.isGreaterThan(ranAt, DateTime.add(now, { days: 2 })) ? "future" : "pipeline",
    ranAt,
    period: Option.getOrElse(date, () => DateTime.formatIsoDateUtc(now)),
    utcOffsetMinutes: utcOffsetOf(event.timestamp),
    isDrill: Predicate.isBoolean(event.drill) ? event.drill : null,
  }
}

export const catchUpAt = (now: DateTime.Utc): Run => ({
  key: `catch-up ${DateTime.formatIso(now)}`,
  lane: "catch-up",
  ranAt: now,
  period: DateTime.formatIsoDateUtc(now),
})

export const asFailed = (run: Run): Run => ({ ...run, key: `failed ${run.key}`, lane: "failed" })

export interface StoredRun extends Run {
  readonly receivedAt: DateTime.Utc
}

/**
 * Unless its pipeline says, a run is a drill if all the days that it is judged for were over in every time zone when
 * it arrived. One that is merely late may still warn of a real storm.
 */
export const isDrill = (run: StoredRun, dates: ReadonlyArray<CalendarDate>): boolean =>
  run.isDrill ?? dates.every((date) => date < addDays(DateTime.formatIsoDateUtc(run.receivedAt), -1))

/** The day that counts as today: the run's period, or the real date if a future timestamp puts the period after it. */
export const todayFor = ({ period, ranAt, receivedAt }: StoredRun, now: DateTime.Utc): CalendarDate => {
  const isAhead = DateTime.isGreaterThan(ranAt, DateTime.addDuration(receivedAt, CLOCK_SKEW))
  const today = DateTime.formatIsoDateUtc(now)
  return isAhead && today < period ? today : period
}
