import { Cause, Duration, Effect, Option, Random, Redacted, Schema } from "effect"
import { Headers, HttpTraceContext } from "effect/http"
import { topicOfEvent } from "../domain/events/Topic.ts"
import { Alert } from "../domain/notices/Alert.ts"
import { ALERT_RAISED } from "../domain/notices/AlertEvent.ts"
import { pauseAfter } from "../domain/notices/Backoff.ts"
import type { Channel } from "../domain/notices/Notice.ts"
import { AlertRepo } from "../services/alerts/AlertRepo.ts"
import { DeliveryError, type Receipt } from "../services/alerts/Delivery.ts"
import { Nudging } from "../services/alerts/Nudging.ts"
import type { Attempted, Claim } from "../services/alerts/Outbox.ts"
import { Webhooks } from "../services/alerts/Webhooks.ts"
import { brokerNamed, type Brokers } from "../services/Broker.ts"
import { deliveryAttempts, record } from "../services/Metrics.ts"
import { AlertSettings } from "../services/Settings.ts"

export type Senders = AlertRepo | AlertSettings | Brokers | Nudging | Webhooks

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

const sendEvent = Effect.fnUntraced(
  function* ({ receiver: networkId, payload }: Claim) {
    const { publishesEvents, eventsBroker } = yield* AlertSettings
    if (!publishesEvents) return { status: "suppressed", why: "alert events were switched off" } as const
    const broker = yield* brokerNamed(eventsBroker)
    yield* broker.publish({ topic: topicOfEvent(ALERT_RAISED, networkId), payload })
    return { status: "delivered" } as const
  },
  Effect.catchTag(
    "BrokerError",
    ({ message }) => new DeliveryError({ message: `the broker was not reached: ${message}`, retryable: true }),
  ),
)

const SENDERS: Readonly<Record<Channel, (claim: Claim) => Effect.Effect<Receipt, DeliveryError, Senders>>> = {
  nudging: sendNudge,
  webhook: sendWebhook,
  broker: sendEvent,
}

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
  const parent = HttpTraceContext.w3c(Headers.fromInput({ traceparent: claim.traceparent ?? undefined }))
  return SENDERS[claim.channel](claim).pipe(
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
    // A user's failed test is no reason to wake anyone.
    Effect.tap(({ status }) =>
      claim.isTest ? Effect.void : record(deliveryAttempts, { channel: claim.channel, status }),
    ),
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
