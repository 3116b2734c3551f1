import { Effect, Layer } from "effect"
import { HttpRouter, HttpServer } from "effect/http"
import { HttpApiBuilder, HttpApiSwagger } from "effect/http-api"
import { FILTER_KEYS } from "../../domain/grid/Filters.ts"
import { identityConfigOf } from "../../layers/config/GridConfig.ts"
import { layerIdentity } from "../../layers/oidc/Identity.ts"
import type { Environment } from "../../lib/config/DotEnv.ts"
import { decodeVariables } from "../../lib/config/Environment.ts"
import * as HttpListener from "../../lib/http/HttpListener.ts"
import { layerSpanNames, layerSpanSettings } from "../../lib/http/Observation.ts"
import { layerMigrated } from "../../lib/sql/Migrations.ts"
import * as Postgres from "../../lib/sql/Postgres.ts"
import { withoutTrailingSlash } from "../../lib/Strings.ts"
import * as HttpTransport from "../../lib/transport/HttpTransport.ts"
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
    Layer.provide([layerSettings(env), layerSpanSettings(FILTER_KEYS), Bodies.layerBodyLimit]),
    Layer.provide(HttpListener.layer({ host: env.HOST, port })),
    Layer.provide([
      Layer.provide(Callers.layer(env.RATE_LIMIT_PER_SECOND), layerIdentity(identityConfigOf(env))),
      HttpTransport.layer({ verifyTls: true }),
      layerMigrated("catalogue", env, "celine-grid catalogue migrate"),
    ]),
    Layer.provide(Postgres.layer(env, { silence: { seconds: env.QUERY_TIMEOUT_SECONDS + 15 } })),
    Layer.provide(layerProcess("celine-catalogue", env, environment)),
    Layer.launch,
  )
})
