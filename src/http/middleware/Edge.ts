import { Effect, type Layer } from "effect"
import { HttpMiddleware, HttpRouter } from "effect/http"
import { observe } from "../../lib/http/Observation.ts"
import { lastResort } from "../../lib/http/Replies.ts"
import { HttpSettings } from "../../services/Settings.ts"

/** Wraps every request: adds CORS headers, answers preflights, and turns any unhandled failure into a JSON error. */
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
      // The frontend is same-origin and sends no `Origin`. Skipping CORS for it saves copying each reply's headers.
      return observe(({ headers }) => (headers.origin === undefined ? answered : withCors))
    }
  }),
  { global: true },
)
