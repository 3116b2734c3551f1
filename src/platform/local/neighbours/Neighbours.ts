import { createServer } from "node:http"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import { ByteSize, Context, Effect, Layer, Redacted } from "effect"
import { HttpIncomingMessage, HttpRouter, HttpServer } from "effect/http"
import { gridConfigOf, type GridConfig } from "../../../layers/config/GridConfig.ts"
import { gridVariablesFor } from "../../../layers/config/Variables.ts"
import { layerIdentity } from "../../../layers/oidc/Identity.ts"
import type { Environment } from "../../../lib/config/DotEnv.ts"
import { decodeVariables } from "../../../lib/config/Environment.ts"
import { packageFile } from "../../../lib/Package.ts"
import { startBroker } from "./EmbeddedBroker.ts"
import * as Issuer from "./Issuer.ts"
import * as Mailbox from "./Mailbox.ts"

/** The address of a server that has taken its port. */
export const urlOf = (server: Context.Context<HttpServer.HttpServer>): string =>
  HttpServer.formatAddress(Context.get(server, HttpServer.HttpServer).address)

/**
 * Starts the issuer, the mailbox and the broker on free loopback ports, and returns the configuration
 * that points the grid service at them and at the twin. Only a few of the user's variables are passed on, so that a
 * production `.env` cannot connect it to real services.
 */
export const startNeighbours = Effect.fnUntraced(function* (environment: Environment, appUrl: string, twinUrl: string) {
  const server = yield* Layer.build(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0 }))
  const url = urlOf(server)
  const variables: Environment = {
    CONSOLE_BASEMAP_URL: environment.CONSOLE_BASEMAP_URL,
    CONSOLE_BASEMAP_ATTRIBUTION: environment.CONSOLE_BASEMAP_ATTRIBUTION,
    CONSOLE_TRACE_URL: environment.CONSOLE_TRACE_URL,
    CORS_ORIGINS: environment.CORS_ORIGINS,
    GRID_ALERT_HORIZON_DAYS: environment.GRID_ALERT_HORIZON_DAYS,
    GRID_MAX_RUN_AGE_HOURS: environment.GRID_MAX_RUN_AGE_HOURS,
    // No hold unless one is asked for, so that the Calm button clears a storm at once, every time.
    GRID_ALL_CLEAR_HOLD_MINUTES: environment.GRID_ALL_CLEAR_HOLD_MINUTES?.trim() || "0",
    WEBHOOK_ALLOWED_NETWORKS: environment.WEBHOOK_ALLOWED_NETWORKS,
    HTTPS_PROXY: environment.HTTPS_PROXY,
    HTTP_PROXY: environment.HTTP_PROXY,
    NO_PROXY: environment.NO_PROXY,
    SMTP_URL: environment.SMTP_URL,
    MAIL_FROM: environment.MAIL_FROM,
    SMTP_CA_CERTS: environment.SMTP_CA_CERTS,
    SMTP_MAX_CONCURRENCY: environment.SMTP_MAX_CONCURRENCY,
    PUBLIC_APP_URL: appUrl,
    CONSOLE_ENABLED: "true",
    CELINE_OIDC_BASE_URL: url,
    CELINE_OIDC_AUDIENCE: Issuer.AUDIENCE,
    CELINE_OIDC_CLIENT_SECRET: Redacted.value((yield* Issuer.Issuer).clientSecret),
    CELINE_POLICIES_DIR: packageFile("policies"),
    DIGITAL_TWIN_API_URL: twinUrl,
    // The embedded database runs one statement at a time, so the twin may have to queue.
    DT_TIMEOUT_SECONDS: "60",
    NUDGING_API_URL: url,
    NUDGING_SCENARIO: "grid_alert",
  }
  const config = gridConfigOf(yield* decodeVariables(gridVariablesFor(variables), variables), variables)
  const identity = { ...config.identity, issuer: Issuer.ISSUER }

  const routes = Layer.mergeAll(Issuer.layerRoutes(url), Mailbox.layerIngestRoute)
  const services = yield* HttpRouter.serve(routes, { disableLogger: true, disableListenLog: true }).pipe(
    Layer.provide(Layer.succeed(HttpIncomingMessage.MaxBodySize, ByteSize.mebibytes(1))),
    Layer.provideMerge(layerIdentity(identity)),
    Layer.build,
    Effect.provide(server),
  )
  const port = yield* Effect.provide(startBroker(config.policy), services)
  return {
    ...config,
    identity,
    alerts: { ...config.alerts, replays: true },
    mqtt: { ...config.mqtt, port },
  } satisfies GridConfig
})
