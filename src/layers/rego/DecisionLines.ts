import { randomUUID } from "node:crypto"
import { Clock, Console, Effect, Latch, Layer } from "effect"
import { type Correlation, DecisionLog, type LoggedDecision } from "../../services/access/DecisionLog.ts"

export type DecisionLogSetting = "all" | "denials" | "none"

/** Lines are batched, because a write costs more than a decision. A crash loses one batch at most. */
const BATCH = { wait: "50 millis", lines: 500 } as const

const MAX_REASON_LENGTH = 500

const make = Effect.fnUntraced(function* (setting: DecisionLogSetting) {
  const clock = yield* Clock.Clock
  const hasLines = yield* Latch.make(false)
  const lines: Array<string> = []

  const flush = Effect.suspend(() => {
    hasLines.closeUnsafe()
    return lines.length === 0 ? Effect.void : Console.log(lines.splice(0).join("\n"))
  })
  yield* Effect.addFinalizer(() => flush)
  yield* hasLines.await.pipe(Effect.andThen(Effect.delay(flush, BATCH.wait)), Effect.forever, Effect.forkScoped)

  // Formatting a time is slow, and under load many decisions share a millisecond, so the last result is reused.
  const now = { millis: 0, text: "" }
  const timestamp = (millis: number): string => {
    if (millis !== now.millis) Object.assign(now, { millis, text: new Date(millis).toISOString() })
    return now.text
  }

  const record = (decision: LoggedDecision, correlation?: Correlation): Effect.Effect<void> =>
    setting === "denials" && decision.allow
      ? Effect.void
      : Effect.withFiber((fiber) => {
          const line = {
            timestamp: timestamp(clock.currentTimeMillisUnsafe()),
            level: "INFO",
            message: "Decision",
            id: randomUUID(),
            subject: decision.subject,
            action: decision.action,
            resource: decision.resource,
            result: decision.allow ? "allow" : "deny",
            reason: decision.reason.slice(0, MAX_REASON_LENGTH),
            policy_revision: decision.revision,
            trace_id: fiber.cache.span?.traceId ?? null,
            asked_by: decision.asked_by,
            request_id: correlation?.request_id,
            source_service: correlation?.source_service,
          }
          hasLines.openUnsafe()
          return lines.push(JSON.stringify(line)) < BATCH.lines ? Effect.void : flush
        })
  return { record }
})

/** Decisions as lines of the JSON log on standard output, whatever LOG_LEVEL says. */
export const layer = (setting: DecisionLogSetting): Layer.Layer<never> =>
  setting === "none" ? Layer.empty : Layer.effect(DecisionLog, make(setting))
