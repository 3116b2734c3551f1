import { Cause, Effect } from "effect"
import { HttpServerResponse } from "effect/http"
import type { StorageError } from "../services/StorageError.ts"
import { Unavailable } from "./api/Errors.ts"

/** An error outside the API's definition, in the same shape as those within it. */
export const errorReply = (
  status: number,
  detail: string,
  headers?: Record<string, string>,
): HttpServerResponse.HttpServerResponse => HttpServerResponse.jsonUnsafe({ detail }, { status, headers })

export const databaseAway = (error: StorageError): Effect.Effect<never, Unavailable> =>
  Effect.andThen(Effect.logWarning(Cause.fail(error)), new Unavailable({ detail: "Database unavailable" }))
