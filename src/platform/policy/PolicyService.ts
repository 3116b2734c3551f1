import { Layer } from "effect"
import { FindMyWay, HttpRouter, UrlParams } from "effect/http"
import { HttpApiBuilder, HttpApiSwagger } from "effect/http-api"
import { FILTER_KEYS } from "../../domain/grid/Filters.ts"
import { identityConfigOf, policyConfigOf } from "../../layers/config/GridConfig.ts"
import { layerIdentity } from "../../layers/oidc/Identity.ts"
import * as DecisionLines from "../../layers/rego/DecisionLines.ts"
import type { Environment } from "../../lib/config/DotEnv.ts"
import * as HttpListener from "../../lib/http/HttpListener.ts"
import { layerSpanNames, layerSpanSettings } from "../../lib/http/Observation.ts"
import { layerRedoc } from "../../lib/http/Redoc.ts"
import { REDOC_BUNDLE } from "../../lib/Package.ts"
import * as Bodies from "../shared/http/Bodies.ts"
import * as Callers from "../shared/http/Callers.ts"
import * as Edge from "../shared/http/Edge.ts"
import * as PolicyEngine from "../shared/PolicyEngine.ts"
import { layerProcess } from "../shared/Service.ts"
import { PolicyApi } from "./api/Api.ts"
import * as Asserter from "./Asserter.ts"
import * as Bento from "./handlers/Bento.ts"
import * as Celine from "./handlers/Celine.ts"
import * as ExtAuthz from "./handlers/ExtAuthz.ts"
import * as Grants from "./handlers/Grants.ts"
import * as Groups from "./handlers/Groups.ts"
import * as Mqtt from "./handlers/Mqtt.ts"
import * as Speedle from "./handlers/Speedle.ts"
import * as System from "./handlers/System.ts"
import * as Storage from "./Storage.ts"
import type { PolicyServiceVariables } from "./Variables.ts"

type Variables = typeof PolicyServiceVariables.Type

const layerRoutes = Layer.mergeAll(
  HttpApiBuilder.layer(PolicyApi, { openapiPath: "/openapi.json" }).pipe(
    Layer.provide([Celine.layer, Mqtt.layer, Bento.layer, Grants.layer, Groups.layer, Speedle.layer, System.layer]),
    Layer.provide(Bodies.layer),
  ),
  ExtAuthz.layer,
  HttpApiSwagger.layer(PolicyApi, { path: "/docs" }),
  layerRedoc("/redoc", REDOC_BUNDLE),
  Edge.layer,
).pipe(Layer.provide(layerSpanNames))

// Some of Bento's paths end in a slash and some do not, so accept both.
const routerConfig = { ...FindMyWay.strictConfig, ignoreTrailingSlash: true }

// Redact all query values: a proxy's check carries other applications' URLs, which may contain secrets.
const layerRequestSettings = Layer.mergeAll(
  layerSpanSettings(FILTER_KEYS),
  Bodies.layerBodyLimit,
  Layer.succeed(UrlParams.CurrentRedactedNames, [/^/]),
)

const layerHttp = Layer.effectDiscard(HttpListener.logAddress).pipe(
  Layer.provide(HttpRouter.serve(layerRoutes, { disableLogger: true, disableListenLog: true, routerConfig })),
  Layer.provide(layerRequestSettings),
)

const layerServices = (env: Variables, environment: Environment) =>
  Layer.mergeAll(
    PolicyEngine.layer(policyConfigOf(env, environment)),
    Callers.layer(env.POLICY_RATE_LIMIT_PER_SECOND),
    Storage.layer(env),
    Asserter.layer(env.POLICY_ASSERTER_URL, {
      ca_certs: env.POLICY_ASSERTER_CA_CERTS,
      certfile: env.POLICY_ASSERTER_CERTFILE,
      keyfile: env.POLICY_ASSERTER_KEYFILE,
      nameOf: (setting) => `POLICY_ASSERTER_${setting.toUpperCase()}`,
    }),
  ).pipe(Layer.provide(layerIdentity(identityConfigOf(env))))

/** The whole service, until it is interrupted. */
export const runPolicyService = (env: Variables, environment: Environment, port: number) =>
  layerHttp.pipe(
    Layer.provide(HttpListener.layer({ host: env.HOST, port })),
    Layer.provide(layerServices(env, environment)),
    Layer.provide(DecisionLines.layer(env.DECISION_LOG)),
    Layer.provide(layerProcess("celine-policy", env, environment)),
    Layer.launch,
  )
