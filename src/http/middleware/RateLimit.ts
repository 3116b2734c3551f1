import { Duration, Effect } from "effect"
import type { HttpServerResponse } from "effect/http"
import { RateLimiter } from "effect/persistence"
import { HttpSettings } from "../../services/Settings.ts"
import { tooMany } from "../Replies.ts"

/** A map that opens asks for everything at once. */
const BURST_SECONDS = 2

type Reply<E, R> = Effect.Effect<HttpServerResponse.HttpServerResponse, E, R>

export type WithinRate = <E, R>(userId: string, handler: Reply<E, R>) => Reply<E, R>

/** A token bucket for each user, on this replica. */
export const makeRateLimit: Effect.Effect<WithinRate, never, HttpSettings | RateLimiter.RateLimiterStore> = Effect.gen(
  function* () {
    const { ratePerSecond } = yield* HttpSettings
    const limiter = yield* RateLimiter.make
    const [limit, window] = [ratePerSecond * BURST_SECONDS, Duration.seconds(BURST_SECONDS)]
    const refusal = tooMany("rate", `Too many requests: the limit is ${ratePerSecond} a second`, 1)
    return (key, handler) =>
      limit === 0
        ? handler
        : Effect.matchEffect(limiter.consume({ algorithm: "token-bucket", key, limit, window }), {
            onSuccess: () => handler,
            onFailure: () => refusal,
          })
  },
)
