import { Duration, Effect } from "effect"
import type { HttpServerResponse } from "effect/http"
import { RateLimiter } from "effect/persistence"
import { tooMany } from "./Replies.ts"

type Reply<E, R> = Effect.Effect<HttpServerResponse.HttpServerResponse, E, R>

export type WithinRate = <E, R>(key: string, handler: Reply<E, R>, cost?: number) => Reply<E, R>

/** A token bucket for each key, on this replica. A rate of 0 is no limit. */
export const makeRateLimit = Effect.fnUntraced(function* (
  ratePerSecond: number,
  burstSeconds: number,
): Effect.fn.Return<WithinRate, never, RateLimiter.RateLimiterStore> {
  const limiter = yield* RateLimiter.make
  const [limit, window] = [ratePerSecond * burstSeconds, Duration.seconds(burstSeconds)]
  const refusal = tooMany("rate", `Too many requests: the limit is ${ratePerSecond} a second`, 1)
  return (key, handler, cost = 1) =>
    limit === 0
      ? handler
      : Effect.matchEffect(
          limiter.consume({
            algorithm: "token-bucket",
            key,
            limit,
            window,
            tokens: Math.max(1, Math.min(cost, limit - 1)),
          }),
          {
            onSuccess: () => handler,
            onFailure: () => refusal,
          },
        )
})
