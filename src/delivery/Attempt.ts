import { Cause, DateTime, Duration, Effect, Option, Random } from "effect"
import { Headers, HttpTraceContext } from "effect/http"
import { pauseAfter } from "../domain/notices/Backoff.ts"
import { isWanted, RULES_STOPPED } from "../domain/notices/Suppression.ts"
import { storable } from "../domain/Text.ts"
import { record } from "../lib/telemetry/Metrics.ts"
import type { Channel, SendResult } from "../services/alerts/Channels.ts"
import { DeliveryError } from "../services/alerts/Delivery.ts"
import type { Attempted, Claim } from "../services/alerts/Outbox.ts"
import { deliveryAttempts } from "../services/Metrics.ts"

const MAX_ERROR_LENGTH = 500

// Results are stored in batches, so one text that PostgreSQL refused would hold up all the others.
const errorText = (text: string): string => storable(text, MAX_ERROR_LENGTH)

const sendIfWanted = (channel: Channel, claim: Claim): Effect.Effect<SendResult, DeliveryError> =>
  Effect.flatMap(DateTime.now, (now) =>
    isWanted(claim, now) ? channel.send(claim) : Effect.succeed({ status: "stopped", why: RULES_STOPPED } as const),
  )

const succeeded = ({ id, attempt }: Claim, receipt: SendResult): Effect.Effect<Attempted> =>
  Effect.as(Effect.logInfo(`Alert ${receipt.status}`), {
    id,
    attempt,
    status: receipt.status,
    error: receipt.status === "delivered" ? null : errorText(receipt.why),
    pauseMillis: 0,
  })

const failed = Effect.fnUntraced(function* (
  channel: Channel,
  claim: Claim,
  error: DeliveryError,
): Effect.fn.Return<Attempted> {
  const outcome = { id: claim.id, attempt: claim.attempt, error: errorText(error.message) }
  // A test is not retried, because the user who sent it is waiting for the result.
  const isRetried = error.retryable && (!claim.isTest || error.isRetriedInTest === true)
  const pause = isRetried ? pauseAfter(claim.failingFor, error.retryAfter, yield* Random.next) : undefined
  if (pause === undefined) {
    yield* Effect.logError("Alert failed", error.message)
    return { ...outcome, status: "failed", pauseMillis: 0 }
  }
  yield* Effect.logWarning("Alert not delivered yet", error.message)
  const pausesReceiver = channel.hasRateLimits === true && error.retryAfter !== undefined
  return { ...outcome, status: "pending", pauseMillis: Math.ceil(Duration.toMillis(pause)), pausesReceiver }
})

/** One attempt at one delivery, in the trace of the run that raised it. A failure is returned as its result. */
export const attempt = (channel: Channel, claim: Claim): Effect.Effect<Attempted> => {
  const parent = HttpTraceContext.w3c(Headers.fromInput({ traceparent: claim.traceparent ?? undefined }))
  return sendIfWanted(channel, claim).pipe(
    Effect.catchDefect((defect) =>
      Effect.andThen(
        Effect.logError("Sending failed unexpectedly", Cause.die(defect)),
        new DeliveryError({ message: "internal error", retryable: true }),
      ),
    ),
    Effect.matchEffect({
      onSuccess: (receipt) => succeeded(claim, receipt),
      onFailure: (error) => failed(channel, claim, error),
    }),
    // Tests are not counted, so that a user's failed test raises no alarm for operators.
    Effect.tap(({ status }) =>
      claim.isTest || status === "stopped" ? Effect.void : record(deliveryAttempts, { channel: claim.channel, status }),
    ),
    Effect.annotateLogs({ delivery_id: claim.id, channel: claim.channel, attempt: claim.attempt }),
    Effect.withSpan(
      "Outbox.deliver",
      {
        parent: Option.getOrUndefined(parent),
        attributes: {
          "grid.delivery.id": claim.id,
          "grid.delivery.channel": claim.channel,
          "grid.delivery.attempt": claim.attempt,
        },
      },
      // The span has only this one call site, so a stack trace for each delivery would be wasted.
      { captureStackTrace: false },
    ),
    Effect.withTracerEnabled(true),
  )
}
