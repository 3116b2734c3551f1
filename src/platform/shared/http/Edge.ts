import { Context, Effect, type Layer } from "effect"
import { HttpMiddleware, HttpRouter, HttpServerRequest, HttpServerResponse } from "effect/http"
import { lastResort } from "../../../http/middleware/Edge.ts"
import { correlationOf } from "./Correlation.ts"

/** What every reply has, whatever went wrong: its request's id, and JSON for an error. */
export const layer: Layer.Layer<never, never, HttpRouter.HttpRouter> = HttpRouter.middleware(
  (app) => {
    const answered = Effect.catchCause(app, lastResort)
    return Effect.withFiber((fiber) => {
      const request = Context.getUnsafe(fiber.context, HttpServerRequest.HttpServerRequest)
      const marked = Effect.map(answered, (reply) =>
        "x-request-id" in reply.headers
          ? reply
          : HttpServerResponse.setHeader(reply, "x-request-id", correlationOf(request).request_id),
      )
      // With export off the server starts no span, but a caller's trace must still reach the decision log.
      return fiber.cache.span === undefined && request.headers.traceparent !== undefined
        ? HttpMiddleware.tracer(marked)
        : marked
    })
  },
  { global: true },
)
