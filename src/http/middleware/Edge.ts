import { Cause, Effect, type Layer } from "effect"
import { HttpMiddleware, HttpRouter, HttpServerError, type HttpServerResponse } from "effect/http"
import { HttpSettings } from "../../services/Settings.ts"
import { errorReply } from "../Replies.ts"
import { observe } from "./Observation.ts"

export const lastResort = <E>(cause: Cause.Cause<E>): Effect.Effect<HttpServerResponse.HttpServerResponse, E> => {
  if (Cause.hasInterruptsOnly(cause)) return Effect.failCause(cause)
  const error = Cause.squash(cause)
  // The router finds nothing at all for a method or an escape that it cannot read.
  if (HttpServerError.isHttpServerError(error) && error.reason._tag === "RouteNotFound")
    return Effect.succeed(errorReply(404, "Not Found"))
  return Effect.as(Effect.logError("Unexpected failure", cause), errorReply(500, "Internal Server Error"))
}

/** What every reply has, whatever went wrong: CORS headers, and JSON for an error. Preflights end here. */
export const layer: Layer.Layer<never, never, HttpRouter.HttpRouter | HttpSettings> = HttpRouter.middleware(
  Effect.map(HttpSettings, ({ corsOrigins }) => {
    const cors = HttpMiddleware.cors({
      allowedOrigins: (origin) => corsOrigins.includes(origin) || corsOrigins.includes("*"),
      credentials: true,
      maxAge: 600,
    })
    return (app) => {
      const answered = Effect.catchCause(app, lastResort)
      const withCors = cors(answered)
      // The frontend is on this origin and sends none. Adding headers to its replies would copy them all for nothing.
      return observe(({ headers }) => (headers.origin === undefined ? answered : withCors))
    }
  }),
  { global: true },
)
