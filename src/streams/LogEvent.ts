import { Effect } from "effect"
import type { DtEvent } from "../domain/events/Event.ts"

/** A handler to try a subscription with. The payload stays out of the log. */
export const logEvent = ({ type, id }: DtEvent): Effect.Effect<void> =>
  Effect.annotateLogs(Effect.logInfo("Event received"), { event_type: type, event_id: id })
