import { Cause, Effect } from "effect"
import { HttpServerResponse } from "effect/http"
import { limitRefusals, record } from "../services/Metrics.ts"
import type { StorageError } from "../services/StorageError.ts"
import { Unavailable } from "./api/Errors.ts"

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

export const databaseAway = (error: StorageError): Effect.Effect<never, Unavailable> =>
  Effect.andThen(Effect.logWarning(Cause.fail(error)), new Unavailable({ detail: "Database unavailable" }))
