import { Clock, Effect, Semaphore } from "effect"
import { HttpServerRequest, HttpServerResponse } from "effect/http"
import { HttpApiBuilder } from "effect/http-api"
import { tooMany } from "../../../lib/http/Replies.ts"
import { VERSION } from "../../../lib/Package.ts"
import { Callers, rateKeyOf } from "../../shared/http/Callers.ts"
import { PolicyEngine } from "../../shared/PolicyEngine.ts"
import { PolicyApi } from "../api/Api.ts"
import { PolicyFailed } from "../api/Errors.ts"
import { GrantStore } from "../grants/GrantStore.ts"
import { permitted } from "./Permission.ts"

const RELOAD_EVERY_SECONDS = 60

export const layer = HttpApiBuilder.group(
  PolicyApi,
  "system",
  Effect.fnUntraced(function* (handlers) {
    const [engine, store, callers] = [yield* PolicyEngine, yield* GrantStore, yield* Callers]
    const turn = yield* Semaphore.make(1)
    let nextReload = 0

    const probe = (report: Effect.Effect<{ readonly cache?: object; readonly database?: "down" }>) =>
      HttpServerRequest.HttpServerRequest.use((request) =>
        callers.withinProbeRate(
          rateKeyOf(undefined, request),
          Effect.map(report, (more) => {
            const details = { policy_count: engine.loaded().moduleCount, ...more }
            const body = {
              status: more.database ? "unhealthy" : "healthy",
              version: VERSION,
              policies_loaded: true,
              details,
            }
            return HttpServerResponse.jsonUnsafe(body, { status: more.database ? 503 : 200 })
          }),
        ),
      )

    // A failed reload does not count towards the limit, so that a fixed policy can be loaded at once.
    const reload = Effect.gen(function* () {
      const wait = Math.ceil((nextReload - (yield* Clock.currentTimeMillis)) / 1000)
      if (wait > 0) return yield* tooMany("reload", "Too many requests: the policy is reloaded once a minute", wait)
      const { moduleCount, revision } = yield* engine.reload.pipe(
        Effect.tapError(({ message }) => Effect.logError("Keeping the earlier policy", message)),
        Effect.mapError(({ message }) => new PolicyFailed({ detail: `The earlier policy still serves. ${message}` })),
      )
      nextReload = (yield* Clock.currentTimeMillis) + RELOAD_EVERY_SECONDS * 1000
      yield* Effect.annotateLogs(Effect.logInfo("Policy reloaded"), { policy_revision: revision })
      return { status: "success" as const, policy_count: moduleCount }
    })

    return handlers.handleAll({
      health: () => probe(Effect.succeed({})),
      ready: () =>
        probe(
          Effect.map(store.isUp, (isUp) => ({
            cache: engine.cacheCounts,
            ...(!isUp && { database: "down" as const }),
          })),
        ),
      reload: () => Effect.andThen(permitted("reload"), turn.withPermit(reload)),
    })
  }),
)
