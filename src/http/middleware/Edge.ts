import { Effect, type Layer } from "effect"
import { HttpMiddleware, HttpRouter } from "effect/http"
import { observe } from "../../lib/http/Observation.ts"
import { lastResort } from "../../lib/http/Replies.ts"
import { HttpSettings } from "../../services/Settings.ts"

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
