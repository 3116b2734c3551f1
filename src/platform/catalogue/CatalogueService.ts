import { Effect, Layer } from "effect"
import { HttpRouter, HttpServer } from "effect/http"
import { HttpApiBuilder, HttpApiSwagger } from "effect/http-api"
import { withoutTrailingSlash } from "../../domain/Text.ts"
import * as GridService from "../../GridService.ts"
import { layerSpanNames, layerSpanSettings } from "../../http/middleware/Observation.ts"
import type { Environment } from "../../layers/config/DotEnv.ts"
import { decodeVariables } from "../../layers/config/Environment.ts"
import { identityConfigOf } from "../../layers/config/GridConfig.ts"
import { layerMigrated } from "../../layers/database/Migrations.ts"
import * as Postgres from "../../layers/database/Postgres.ts"
import * as HttpListener from "../../layers/HttpListener.ts"
import * as HttpTransport from "../../layers/upstream/HttpTransport.ts"
import * as Bodies from "../shared/http/Bodies.ts"
import * as Callers from "../shared/http/Callers.ts"
import * as Edge from "../shared/http/Edge.ts"
import { probes } from "../shared/http/Probes.ts"
import { layerProcess } from "../shared/Service.ts"
import { CatalogueApi } from "./http/Api.ts"
import * as DatasetHandlers from "./http/DatasetHandlers.ts"
import * as RowHandlers from "./http/RowHandlers.ts"
import { CatalogueVariables, Settings } from "./Variables.ts"

const layerProbes = HttpApiBuilder.group(CatalogueApi, "system", (handlers) => handlers.handleAll(probes))

const layerRoutes = Layer.mergeAll(
  HttpApiBuilder.layer(CatalogueApi, { openapiPath: "/openapi.json" }).pipe(
    Layer.provide([DatasetHandlers.layer, RowHandlers.layer, layerProbes]),
    Layer.provide(Bodies.layer),
  ),
  HttpApiSwagger.layer(CatalogueApi, { path: "/docs" }),
  Edge.layer,
).pipe(Layer.provide(layerSpanNames))

/** An id has up to 200 characters, and each may be escaped. */
const routerConfig = { maxParamLength: 2048 }

const layerSettings = (env: typeof CatalogueVariables.Type): Layer.Layer<Settings, never, HttpServer.HttpServer> =>
  Layer.effect(
    Settings,
    Effect.map(HttpServer.HttpServer, ({ address }) => {
      const url = withoutTrailingSlash(env.CATALOGUE_URL ?? HttpServer.formatAddress(address))
      const catalogUri = env.CATALOG_URI ?? `${url}/catalogue`
      return {
        ...env,
        publication: { url, catalogUri, title: env.CATALOGUE_TITLE, dataspaceNamespace: env.DATASPACE_NAMESPACE },
      }
    }),
  )

/** The whole service, until it is interrupted. */
export const runCatalogueService = Effect.fnUntraced(function* (environment: Environment, port: number) {
  const env = yield* decodeVariables(CatalogueVariables, environment)
  return yield* Layer.effectDiscard(HttpListener.logAddress).pipe(
    Layer.provide(HttpRouter.serve(layerRoutes, { disableLogger: true, disableListenLog: true, routerConfig })),
    Layer.provide([layerSettings(env), layerSpanSettings, Bodies.layerBodyLimit]),
    Layer.provide(GridService.layerServer({ host: env.HOST, port })),
    Layer.provide([
      Layer.provide(Callers.layer(env.RATE_LIMIT_PER_SECOND), GridService.layerIdentity(identityConfigOf(env))),
      HttpTransport.layer({ verifyTls: true }),
      layerMigrated("catalogue", env, "celine-grid catalogue migrate"),
    ]),
    Layer.provide(Postgres.layer(env, { silence: { seconds: env.QUERY_TIMEOUT_SECONDS + 15 } })),
    Layer.provide(layerProcess("celine-catalogue", env, environment)),
    Layer.launch,
  )
})
