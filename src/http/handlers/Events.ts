import { DateTime, Duration, Effect, Stream } from "effect"
import { HttpServerResponse } from "effect/http"
import { HttpApiBuilder } from "effect/http-api"
import { RunFeed } from "../../services/RunFeed.ts"
import { Api } from "../api/Api.ts"
import type { RunCompleted } from "../api/EventsApi.ts"
import { Caller } from "../api/Middleware.ts"

/** Well inside the 60 s after which proxies cut a silent connection. The first one also flushes the headers. */
const heartbeats = Stream.as(Stream.tick("15 seconds"), ": open\n\n")

/** However long the token lasts, the policy is asked again after this. */
const LONGEST = Duration.hours(1)

const eventOf = (run: typeof RunCompleted.Type): string => `data: ${JSON.stringify(run)}\n\n`

export const layer = HttpApiBuilder.group(
  Api,
  "events",
  Effect.fnUntraced(function* (handlers) {
    const feed = yield* RunFeed
    return handlers.handle(
      "runs",
      Effect.fnUntraced(function* ({ params: { network_id } }) {
        const { expiresAt } = yield* Caller
        const left =
          expiresAt === undefined ? LONGEST : Duration.min(LONGEST, DateTime.distance(yield* DateTime.now, expiresAt))
        const body = (yield* feed.follow(network_id)).pipe(
          Stream.map(({ runId, timestamp, period }) => eventOf({ network_id, run_id: runId, timestamp, period })),
          Stream.merge(heartbeats, { haltStrategy: "left" }),
          Stream.interruptWhen(Effect.sleep(left)),
          Stream.encodeText,
        )
        return HttpServerResponse.stream(body, {
          contentType: "text/event-stream",
          // The second keeps nginx from holding events back.
          headers: { "cache-control": "no-store", "x-accel-buffering": "no", connection: "close" },
        })
      }),
    )
  }),
)
