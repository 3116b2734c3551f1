import { Effect, Layer } from "effect"
import { HttpRouter } from "effect/http"
import { HttpApiBuilder, HttpApiSwagger } from "effect/http-api"
import { FILTER_KEYS } from "../../domain/grid/Filters.ts"
import type { PolicyLocation } from "../../layers/rego/Loading.ts"
import type { ConfigFiles } from "../../lib/config/YamlFile.ts"
import { layerSpanNames, layerSpanSettings } from "../../lib/http/Observation.ts"
import * as Bodies from "../shared/http/Bodies.ts"
import * as Callers from "../shared/http/Callers.ts"
import * as Edge from "../shared/http/Edge.ts"
import * as PolicyEngine from "../shared/PolicyEngine.ts"
import * as Access from "./http/Access.ts"
import { TwinApi } from "./http/Api.ts"
import * as Handlers from "./http/Handlers.ts"
import * as GridRoutes from "./modules/grid/Routes.ts"
import * as Announcer from "./runtime/Announcer.ts"
import * as ModulesFile from "./runtime/ModulesFile.ts"
import { Registry } from "./runtime/Registry.ts"
import * as Runner from "./runtime/Runner.ts"
import * as Workers from "./runtime/Workers.ts"
import * as Scenarios from "./simulations/Scenarios.ts"
import * as ScenarioStore from "./simulations/ScenarioStore.ts"
import * as Fetchers from "./values/Fetchers.ts"
import * as GovernedQuery from "./values/GovernedQuery.ts"
import * as Sources from "./values/Sources.ts"
import { Limits } from "./Variables.ts"

export interface TwinConfig {
  readonly files: ConfigFiles
  readonly policy: PolicyLocation
  readonly dataDirectory: string
  readonly limits: Limits["Service"]
  readonly ratePerSecond: number
  readonly queriesAtOnce: number
  readonly guest?: Access.Guest
  /** For a caller that has already begun to load the modules of `files`. */
  readonly modules?: ReturnType<typeof ModulesFile.layer>
}

/** The components that must be migrated, because the twin reads their tables. */
export const MIGRATIONS: ReadonlyArray<string> = ["pipeline", "catalogue", "twin"]

/** CELINE's brokers take no topic outside `celine/`. */
export const TOPIC_PREFIX = "celine/dt/"

const layerServices = (config: TwinConfig) =>
  Scenarios.layer.pipe(
    Layer.provideMerge([Runner.layer, ScenarioStore.layer(config.dataDirectory)]),
    Layer.provideMerge([Workers.layer, Announcer.layer, Fetchers.layer(config.files)]),
    Layer.provideMerge(Layer.provide(GovernedQuery.layer(config.queriesAtOnce), Sources.layer)),
    Layer.provideMerge([
      config.modules ?? ModulesFile.layer(config.files),
      PolicyEngine.layer(config.policy),
      Layer.succeed(Limits, config.limits),
    ]),
  )

const layerGridRoutes = Layer.unwrap(
  Effect.map(Registry, ({ modules }) => (modules.some(({ name }) => name === "grid") ? GridRoutes.layer : Layer.empty)),
)

const layerRoutes = (config: TwinConfig) =>
  Layer.mergeAll(
    Layer.provide(HttpApiBuilder.layer(TwinApi, { openapiPath: "/openapi.json" }), Handlers.layer),
    layerGridRoutes,
    HttpApiSwagger.layer(TwinApi, { path: "/docs" }),
    Edge.layer,
  ).pipe(
    Layer.provide([
      Bodies.layer,
      Layer.provide(Access.layer(config.guest), Callers.layer(config.ratePerSecond)),
      layerSpanNames,
    ]),
  )

/** A network's id has up to 255 characters, and each may be escaped. */
const routerConfig = { maxParamLength: 4096 }

/** The twin. It needs an HTTP server, a database and a token verifier, and uses a broker if one is provided. */
export const layer = (config: TwinConfig) =>
  HttpRouter.serve(layerRoutes(config), { disableLogger: true, disableListenLog: true, routerConfig }).pipe(
    Layer.provide([layerServices(config), layerSpanSettings(FILTER_KEYS), Bodies.layerBodyLimit]),
  )
