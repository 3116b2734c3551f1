import { Context, Effect, Layer, References, Tracer } from "effect"
import { HttpRouter, HttpServer } from "effect/http"
import * as NetworkActor from "./actors/NetworkActor.ts"
import * as Channels from "./delivery/channels/index.ts"
import * as OutboxWorker from "./delivery/OutboxWorker.ts"
import { confined } from "./http/Confined.ts"
import { layerSpanSettings } from "./http/middleware/Observation.ts"
import * as Routes from "./http/Routes.ts"
import * as NamedBrokers from "./layers/brokers/NamedBrokers.ts"
import * as SubscriptionsFile from "./layers/brokers/SubscriptionsFile.ts"
import * as Cluster from "./layers/Cluster.ts"
import { InvalidConfiguration } from "./layers/config/Environment.ts"
import type { GridConfig } from "./layers/config/GridConfig.ts"
import * as AlertRepoPostgres from "./layers/database/AlertRepoPostgres.ts"
import * as BrokerGapsPostgres from "./layers/database/BrokerGapsPostgres.ts"
import * as HttpListener from "./layers/HttpListener.ts"
import * as IdentityProvider from "./layers/identity/IdentityProvider.ts"
import * as ServiceTokensOidc from "./layers/identity/ServiceTokensOidc.ts"
import * as TokenVerifierJose from "./layers/identity/TokenVerifierJose.ts"
import * as RunFeedMemory from "./layers/memory/RunFeedMemory.ts"
import * as NoticesPostgres from "./layers/outbox/NoticesPostgres.ts"
import * as Retention from "./layers/outbox/Retention.ts"
import * as RunRepoPostgres from "./layers/outbox/RunRepoPostgres.ts"
import * as NetworkGrantsHttp from "./layers/policy/NetworkGrantsHttp.ts"
import * as PolicyRego from "./layers/policy/PolicyRego.ts"
import * as GridReadsCached from "./layers/reads/GridReadsCached.ts"
import * as Upstream from "./layers/transport/Upstream.ts"
import * as DtClientGuarded from "./layers/upstream/DtClientGuarded.ts"
import * as DtClientHttp from "./layers/upstream/DtClientHttp.ts"
import * as HttpTransport from "./layers/upstream/HttpTransport.ts"
import * as NudgingHttp from "./layers/upstream/NudgingHttp.ts"
import * as WhatIfHttp from "./layers/upstream/WhatIfHttp.ts"
import { VERSION } from "./layers/Version.ts"
import * as WebhooksHttp from "./layers/webhooks/WebhooksHttp.ts"
import type { ServiceTokens } from "./services/access/ServiceTokens.ts"
import type { TokenVerifier } from "./services/access/TokenVerifier.ts"
import { brokerNamed } from "./services/Broker.ts"
import { RunFeed } from "./services/RunFeed.ts"
import { AlertSettings, HttpSettings } from "./services/Settings.ts"
import * as PipelineListener from "./streams/PipelineListener.ts"
import * as SubscriptionsLive from "./streams/SubscriptionsLive.ts"

/** Checks callers' tokens, and gets this service its own. */
export const layerIdentity = (config: GridConfig["identity"]): Layer.Layer<TokenVerifier | ServiceTokens> =>
  Layer.merge(TokenVerifierJose.layer(config), ServiceTokensOidc.layer).pipe(
    Layer.provide(IdentityProvider.layer(config)),
    Layer.provide(HttpTransport.layer(config)),
  )

export const upstreamsOf = ({
  twin,
  nudging,
}: GridConfig): Readonly<Record<"twin" | "nudging", Upstream.UpstreamConfig>> => ({
  twin: { name: "twin", url: twin.url, timeout: twin.timeout },
  nudging: { name: "nudging", url: nudging.url, timeout: NudgingHttp.TIMEOUT },
})

/** Reads go through the cache and the guard. `DtClient` itself has neither, because alerts need fresh data. */
const layerTwin = (config: GridConfig) =>
  GridReadsCached.layer(config.cacheBytes).pipe(
    Layer.provide(DtClientGuarded.layer(config.twin.maxConcurrency)),
    Layer.provideMerge(DtClientHttp.layer(config.twin)),
    Layer.provide(Upstream.layer(upstreamsOf(config).twin)),
  )

export const layerBrokers = (config: GridConfig) =>
  SubscriptionsLive.layer(config.subscriptions).pipe(
    Layer.provide(
      Layer.effectDiscard(
        Effect.mapError(
          brokerNamed(config.alerts.eventsBroker),
          ({ message }) => new InvalidConfiguration({ problems: [`GRID_ALERT_EVENTS_BROKER: ${message}`] }),
        ),
      ),
    ),
    Layer.provideMerge(NamedBrokers.layer(config.mqtt, config.files)),
  )

/** The production implementation of each service. The database and `Transport` are the caller's to provide. */
export const layerServices = (config: GridConfig) =>
  Channels.layer(VERSION).pipe(
    Layer.provideMerge([
      Layer.provide(PolicyRego.layer(config.policy), NetworkGrantsHttp.layer(config.policyServiceUrl)),
      AlertRepoPostgres.layer,
      NoticesPostgres.layer,
      RunRepoPostgres.layer,
      BrokerGapsPostgres.layer,
      RunFeedMemory.layer,
      WebhooksHttp.layer(config.webhookNetworks),
      Layer.provide(NudgingHttp.layer(config.nudging), Upstream.layer(upstreamsOf(config).nudging)),
      Layer.provide(
        WhatIfHttp.layer(config.twin),
        Upstream.layer({ ...upstreamsOf(config).twin, timeout: WhatIfHttp.TIMEOUT }),
      ),
      layerBrokers(config),
      Layer.succeed(HttpSettings, config.http),
      Layer.succeed(AlertSettings, config.alerts),
    ]),
    Layer.provideMerge(layerTwin(config)),
    Layer.provideMerge(layerIdentity(config.identity)),
  )

/** From the broker, by way of each network's actor and the outbox, to the people. It stops in that order too. */
export const layerDispatch = (config: GridConfig, cluster: Cluster.ClusterConfig) =>
  SubscriptionsFile.layer(config.files).pipe(
    Layer.provide(PipelineListener.layer),
    Layer.provideMerge(NetworkActor.layer),
    Layer.provide(Cluster.layer(cluster)),
    Layer.provideMerge([OutboxWorker.layer, Retention.layer(config.retentionDays)]),
  )

/** Takes the port, and answers 503 on it until `layerHttp` is ready. */
export const layerServer = (listen: GridConfig["listen"]) => HttpListener.layer(listen, Routes.MAX_HEADER_BYTES)

// The server waits for its requests as it stops, and an event stream would never finish by itself.
const layerEndEventStreams = Layer.effectDiscard(RunFeed.use((feed) => Effect.addFinalizer(() => feed.close)))

// Handlers bring their own services. A request needs only to know how it is logged and traced.
const forRequests = Context.pick(
  HttpServer.HttpServer,
  Tracer.Tracer,
  References.CurrentLoggers,
  References.MinimumLogLevel,
)

/** The API, and any further routes of the caller's. */
export const layerHttp = <E, R>(moreRoutes: Layer.Layer<never, E, R | HttpRouter.HttpRouter>) =>
  Effect.gen(function* () {
    const router = yield* Effect.provideService(HttpRouter.make, HttpRouter.RouterConfig, Routes.routerConfig)
    yield* Layer.build(
      Layer.provide(Layer.merge(Routes.layer, moreRoutes), Layer.succeed(HttpRouter.HttpRouter, router)),
    )
    const server = confined(Layer.provide(HttpServer.serve(router.asHttpEffect()), layerSpanSettings), forRequests)
    return Layer.provide(Layer.merge(layerEndEventStreams, Layer.effectDiscard(HttpListener.logAddress)), server)
  }).pipe(Layer.unwrap)
