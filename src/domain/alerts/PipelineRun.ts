import { DateTime, Option, Schema } from "effect"
import { CalendarDate } from "../CalendarDate.ts"
import { NetworkId } from "../NetworkId.ts"
import { text } from "../Text.ts"

/** What a pipeline publishes as a run starts, completes or fails. Its other fields are of no use here. */
export const PipelineRun = Schema.Struct({
  namespace: NetworkId,
  flow: Schema.NullOr(Schema.String),
  status: Schema.String,
  run_id: text(255),
  timestamp: text(64),
})
export type PipelineRun = typeof PipelineRun.Type

/** The live pipeline names its own app as the namespace, and one run then renews every network. */
export const coversEveryNetwork = (run: PipelineRun, pipelineNamespace: string): boolean =>
  run.namespace === pipelineNamespace ||
  run.namespace.endsWith(".grid") ||
  run.namespace.endsWith(`.${pipelineNamespace}`)

/** The date as the pipeline wrote it, in its own time zone; today in UTC when it cannot be read. */
export const periodOf = (run: PipelineRun, now: DateTime.Utc): CalendarDate =>
  Schema.decodeOption(CalendarDate)(run.timestamp.slice(0, 10)).pipe(
    Option.getOrElse(() => DateTime.formatIsoDateUtc(now)),
  )
