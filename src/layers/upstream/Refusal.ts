import { DateTime, Duration, Effect, Option, Schema } from "effect"
import type { HttpClientResponse } from "effect/http"
import { DeliveryError } from "../../services/alerts/Delivery.ts"

const parseRetryAfter = Schema.decodeUnknownOption(Schema.RetryAfterFromString)

/** Turns a receiver's error response into a `DeliveryError`. 5xx, 408, 425 and 429 are retryable. */
export const refusal = Effect.fnUntraced(function* (
  { status, headers }: Pick<HttpClientResponse.HttpClientResponse, "status" | "headers">,
  message: string,
): Effect.fn.Return<never, DeliveryError> {
  const now = yield* DateTime.now
  const retryAfter = Option.map(parseRetryAfter(headers["retry-after"]), (asked) =>
    asked._tag === "Duration" ? asked.duration : Duration.max(Duration.zero, DateTime.distance(now, asked.dateTime)),
  )
  return yield* new DeliveryError({
    message,
    retryable: status >= 500 || [408, 425, 429].includes(status),
    retryAfter: Option.getOrUndefined(retryAfter),
  })
})
