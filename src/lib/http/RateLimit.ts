import { Duration, Effect } from "effect"
import type { HttpServerResponse } from "effect/http"
import { RateLimiter } from "effect/persistence"
import { tooMany } from "./Replies.ts"

type Reply<E, R> = Effect.Effect<HttpServerResponse.HttpServerResponse, E, R>

export interface RateLimit {
  /** Takes `cost` from the key's allowance. If that is too small, it takes nothing and gives false. */
  readonly admit: (key: string, cost?: number) => Effect.Effect<boolean>
  /** Runs `handler` if the key is admitted, and otherwise answers 429. */
  readonly within: <E, R>(key: string, handler: Reply<E, R>, cost?: number) => Reply<E, R>
}

/** A token bucket for each key, on this replica. A rate of 0 is no limit. */
export const makeRateLimit = Effect.fnUntraced(function* (
  ratePerSecond: number,
  burstSeconds: number,
): Effect.fn.Return<RateLimit, never, RateLimiter.RateLimiterStore> {
  const limiter = yield* RateLimiter.make
  const [limit, window] = [ratePerSecond * burstSeconds, Duration.seconds(burstSeconds)]
  const refusal = tooMany("rate", `Too many requests: the limit is ${ratePerSecond} a second`, 1)

  const admit: RateLimit["admit"] = (key, cost = 1) => {
    if (limit === 0) return Effect.succeed(true)
    const tokens = Math.max(1, Math.min(cost, limit - 1))
    return Effect.isSuccess(limiter.consume({ algorithm: "token-bucket", key, limit, window, tokens }))
  }
  return {
    admit,
    within: (key, handler, cost) => Effect.flatMap(admit(key, cost), (isAdmitted) => (isAdmitted ? handler : refusal)),
  }
})
