import { DateTime, Option, Schema } from "effect"
import { CalendarDate } from "./CalendarDate.ts"
import { NetworkId } from "./NetworkId.ts"
import { text } from "./Text.ts"

/** What a pipeline publishes as a run starts, completes or fails. Its other fields are of no use here. */
export const PipelineEvent = Schema.Struct({
  namespace: NetworkId,
  flow: Schema.NullOr(Schema.String),
  status: Schema.String,
  run_id: text(255),
  timestamp: text(64),
})
export type PipelineEvent = typeof PipelineEvent.Type

/** A reason to judge networks: a completed run, or the chance that one was missed. */
export interface Run {
  /** Namespace, run id and timestamp. Run ids alone repeat. */
  readonly key: string
  /** A run can be late only against others of its lane, so that one wrong clock cannot silence every later run. */
  readonly lane: "pipeline" | "future" | "catch-up"
  readonly ranAt: DateTime.Utc
  readonly period: CalendarDate
}

/** The live pipeline names its own app as the namespace, and one run then renews every network. */
export const coversEveryNetwork = ({ namespace }: PipelineEvent, pipelineNamespace: string): boolean =>
  namespace === pipelineNamespace || namespace.endsWith(".grid") || namespace.endsWith(`.${pipelineNamespace}`)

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
  }
}

export const catchUpAt = (now: DateTime.Utc): Run => ({
  key: `catch-up ${DateTime.formatIso(now)}`,
  lane: "catch-up",
  ranAt: now,
  period: DateTime.formatIsoDateUtc(now),
})
