import { Effect, Layer } from "effect"
import { HttpRouter, HttpServerResponse } from "effect/http"
import * as GridService from "../../GridService.ts"
import { layerSpanNames, layerSpanSettings } from "../../http/middleware/Observation.ts"
import type { Environment } from "../../layers/config/DotEnv.ts"
import { decodeVariables } from "../../layers/config/Environment.ts"
import { identityConfigOf } from "../../layers/config/GridConfig.ts"
import { layerMigrated } from "../../layers/database/Migrations.ts"
import * as Postgres from "../../layers/database/Postgres.ts"
import * as HttpListener from "../../layers/HttpListener.ts"
import * as Edge from "../shared/Edge.ts"
import { layerProcess, ServiceVariables } from "../shared/Service.ts"
import { layerTwinRoutes } from "./Twin.ts"

const layerRoutes = Layer.mergeAll(
  layerTwinRoutes,
  HttpRouter.add("GET", "/health", HttpServerResponse.jsonUnsafe({ status: "ok" })),
  Edge.layer,
).pipe(Layer.provide(layerSpanNames))

/** The twin alone, on the pipeline's tables, until it is interrupted. */
export const runTwinService = Effect.fnUntraced(function* (environment: Environment, port: number) {
  const env = yield* decodeVariables(ServiceVariables, environment)
  return yield* Layer.effectDiscard(HttpListener.logAddress).pipe(
    Layer.provide(HttpRouter.serve(layerRoutes, { disableLogger: true, disableListenLog: true })),
    Layer.provide(layerSpanSettings),
    Layer.provide(GridService.layerServer({ host: env.HOST, port })),
    Layer.provide([
      layerMigrated("pipeline", env, "celine-grid pipeline migrate"),
      GridService.layerIdentity(identityConfigOf(env)),
    ]),
    Layer.provide(Postgres.layer(env, { silence: "60 seconds" })),
    Layer.provide(layerProcess("celine-twin", env, environment)),
    Layer.launch,
  )
})
