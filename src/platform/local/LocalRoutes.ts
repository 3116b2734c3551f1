import { Effect, type Layer } from "effect"
import { HttpRouter, type HttpServerRequest, HttpServerResponse } from "effect/http"
import { errorReply } from "../../http/Replies.ts"
import { Mailbox } from "./Mailbox.ts"

// These routes need no token. A site that points its own name at 127.0.0.1 still sends that name as Host.
const isAddressedLocally = ({ headers }: HttpServerRequest.HttpServerRequest): boolean =>
  /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i.test(headers.host ?? "")

/** What `local` serves beside the API, and `serve` never does. */
export const layer: Layer.Layer<never, never, HttpRouter.HttpRouter | Mailbox> = HttpRouter.use(
  Effect.fnUntraced(function* (router) {
    const mailbox = yield* Mailbox
    yield* router.add("GET", "/local/mailbox", (request) =>
      isAddressedLocally(request)
        ? Effect.match(mailbox.events, {
            onSuccess: (events) => HttpServerResponse.jsonUnsafe(events),
            onFailure: ({ message }) => errorReply(503, message),
          })
        : Effect.succeed(errorReply(403, "Address this route as 127.0.0.1 or localhost")),
    )
  }),
)
