import { Cause, Duration, Effect, Option, Random, Redacted, Schema } from "effect"
import { Headers, HttpTraceContext } from "effect/http"
import { Alert } from "../domain/notices/Alert.ts"
import { pauseAfter } from "../domain/notices/Backoff.ts"
import { AlertRepo } from "../services/alerts/AlertRepo.ts"
import { DeliveryError, type Receipt } from "../services/alerts/Delivery.ts"
import { Nudging } from "../services/alerts/Nudging.ts"
import type { Attempted, Claim } from "../services/alerts/Outbox.ts"
import { Webhooks } from "../services/alerts/Webhooks.ts"

export type Senders = AlertRepo | Nudging | Webhooks

const decodeAlert = Schema.decodeEffect(Schema.fromJsonString(Alert))

const sendNudge = (claim: Claim): Effect.Effect<Receipt, DeliveryError, Nudging> =>
  Effect.flatMap(Effect.orDie(decodeAlert(claim.payload)), (alert) => Nudging.use((nudging) => nudging.send(alert)))

// The URL and secrets are those of this moment, so that correcting them rescues what is waiting.
const sendWebhook = Effect.fnUntraced(
  function* ({ id, receiver: userId, payload: body }: Claim) {
    const repo = yield* AlertRepo
    const { webhook_url } = yield* repo.getSettings(userId)
    if (!webhook_url) return { status: "suppressed", why: "the webhook URL was removed" } as const
    const secrets = yield* repo.webhookSecrets(userId)
    return yield* Webhooks.use((webhooks) => webhooks.send({ id, url: Redacted.make(webhook_url), secrets, body }))
  },
  Effect.catchTag("StorageError", ({ message }) => new DeliveryError({ message, retryable: true })),
)

const succeeded = ({ id, attempt }: Claim, receipt: Receipt): Effect.Effect<Attempted> =>
  Effect.as(Effect.logInfo(`Alert ${receipt.status}`), {
    id,
    attempt,
    status: receipt.status,
    error: receipt.status === "suppressed" ? receipt.why : null,
    pauseMillis: 0,
  })

const failed = Effect.fnUntraced(function* (claim: Claim, error: DeliveryError): Effect.fn.Return<Attempted> {
  const outcome = { id: claim.id, attempt: claim.attempt, error: error.message }
  // Whoever sends a test is waiting to see how it went.
  const pause =
    error.retryable && !claim.isTest ? pauseAfter(claim.failingFor, error.retryAfter, yield* Random.next) : undefined
  if (pause === undefined) {
    yield* Effect.logError("Alert failed", error.message)
    return { ...outcome, status: "failed", pauseMillis: 0 }
  }
  yield* Effect.logWarning("Alert not delivered yet", error.message)
  return { ...outcome, status: "pending", pauseMillis: Math.ceil(Duration.toMillis(pause)) }
})

/** One attempt at one delivery, in the trace of the run that raised it. It never fails: it says what came of it. */
export const attempt = (claim: Claim): Effect.Effect<Attempted, never, Senders> => {
  const send: Effect.Effect<Receipt, DeliveryError, Senders> =
    claim.channel === "nudging" ? sendNudge(claim) : sendWebhook(claim)
  const parent = HttpTraceContext.w3c(Headers.fromInput({ traceparent: claim.traceparent ?? undefined }))
  return send.pipe(
    Effect.catchDefect((defect) =>
      Effect.andThen(
        Effect.logError("Sending failed unexpectedly", Cause.die(defect)),
        new DeliveryError({ message: "internal error", retryable: true }),
      ),
    ),
    Effect.matchEffect({
      onSuccess: (receipt) => succeeded(claim, receipt),
      onFailure: (error) => failed(claim, error),
    }),
    Effect.annotateLogs({ delivery_id: claim.id, channel: claim.channel, attempt: claim.attempt }),
    Effect.withSpan("Outbox.deliver", {
      parent: Option.getOrUndefined(parent),
      attributes: {
        "grid.delivery.id": claim.id,
        "grid.delivery.channel": claim.channel,
        "grid.delivery.attempt": claim.attempt,
      },
    }),
    Effect.withTracerEnabled(true),
  )
}
