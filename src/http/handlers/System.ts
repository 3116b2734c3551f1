import { Effect, Record } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import { Policy } from "../../services/access/Policy.ts"
import { AlertRepo } from "../../services/alerts/AlertRepo.ts"
import { OutboxWorker } from "../../services/alerts/Outbox.ts"
import { Broker, RUNS_SUBSCRIPTION } from "../../services/Broker.ts"
import { Subscriptions } from "../../services/Subscriptions.ts"
import { Api } from "../api/Api.ts"

export const layer = HttpApiBuilder.group(
  Api,
  "system",
  Effect.fnUntraced(function* (handlers) {
    const probes = {
      database: (yield* AlertRepo).isUp,
      policy: (yield* Policy).isUp,
      mqtt: (yield* Broker).isSubscribed(RUNS_SUBSCRIPTION),
      outbox: (yield* OutboxWorker).isRunning,
    }

    return handlers.handleAll({
      health: () => Effect.succeed({ status: "ok" }),
      ready: Effect.fnUntraced(function* () {
        const isUp = yield* Effect.all(probes)
        const checks = Record.map(isUp, (up) => (up ? "up" : "down"))
        // Without the broker or the worker the maps still work, so the replica stays in the load balancer.
        if (!isUp.database || !isUp.policy) return yield* Effect.fail({ status: "unavailable", checks } as const)
        return { status: "ok", checks } as const
      }, Effect.withTracerEnabled(false)),
    })
  }),
)

export const layerAdmin = HttpApiBuilder.group(Api, "admin", (handlers) =>
  Effect.map(Subscriptions, ({ report }) => handlers.handle("subscriptions", () => report)),
)
