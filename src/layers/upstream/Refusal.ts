import { DateTime, Duration, Effect, Option, Schema } from "effect"
import type { HttpClientResponse } from "effect/http"
import { isTransientStatus } from "../../domain/notices/Backoff.ts"
import { DeliveryError } from "../../services/alerts/Delivery.ts"

const parseRetryAfter = Schema.decodeUnknownOption(Schema.RetryAfterFromString)

type Response = Pick<HttpClientResponse.HttpClientResponse, "status" | "headers">

/** The pause that a response asks for in `Retry-After`. */
export const retryAfterOf = ({ headers }: Response): Effect.Effect<Duration.Duration | undefined> =>
  Effect.map(DateTime.now, (now) =>
    parseRetryAfter(headers["retry-after"]).pipe(
      Option.map((asked) =>
        asked._tag === "Duration"
          ? asked.duration
          : Duration.max(Duration.zero, DateTime.distance(now, asked.dateTime)),
      ),
      Option.getOrUndefined,
    ),
  )

/** Turns a receiver's error response into a `DeliveryError`. 5xx, 408, 425 and 429 are retryable. */
export const refusal = (response: Response, message: string): Effect.Effect<never, DeliveryError> =>
  Effect.flatMap(
    retryAfterOf(response),
    (retryAfter) => new DeliveryError({ message, retryable: isTransientStatus(response.status), retryAfter }),
  )
