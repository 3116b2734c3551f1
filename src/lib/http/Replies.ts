import { Cause, Effect } from "effect"
import { HttpServerError, HttpServerResponse } from "effect/http"
import { limitRefusals, record } from "../telemetry/Metrics.ts"
import { Unavailable } from "./Errors.ts"

/** An error outside the API's definition, in the same shape as those within it. */
export const errorReply = (
  status: number,
  detail: string,
  headers?: Record<string, string>,
): HttpServerResponse.HttpServerResponse => HttpServerResponse.jsonUnsafe({ detail }, { status, headers })

/** A 429, counted under the name of its limit. */
export const tooMany = (
  limit: string,
  detail: string,
  retryAfterSeconds: number,
): Effect.Effect<HttpServerResponse.HttpServerResponse> =>
  Effect.as(record(limitRefusals, { limit }), errorReply(429, detail, { "retry-after": String(retryAfterSeconds) }))

export const databaseAway = (error: Error): Effect.Effect<never, Unavailable> =>
  Effect.andThen(Effect.logWarning(Cause.fail(error)), new Unavailable({ detail: "Database unavailable" }))

/** The reply to a failure that no handler has mapped. */
export const lastResort = <E>(cause: Cause.Cause<E>): Effect.Effect<HttpServerResponse.HttpServerResponse, E> => {
  if (Cause.hasInterruptsOnly(cause)) return Effect.failCause(cause)
  const error = Cause.squash(cause)
  // Even the catch-all route misses an unknown method or a malformed percent-escape.
  if (HttpServerError.isHttpServerError(error) && error.reason._tag === "RouteNotFound")
    return Effect.succeed(errorReply(404, "Not Found"))
  return Effect.as(Effect.logError("Unexpected failure", cause), errorReply(500, "Internal Server Error"))
}
