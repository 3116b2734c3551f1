import { Layer, Schema, Struct } from "effect"
import { IdentityVariables, ServeVariables } from "../../layers/config/Variables.ts"
import type { Environment } from "../../lib/config/DotEnv.ts"
import { orDefault } from "../../lib/config/Values.ts"
import { DatabaseVariables } from "../../lib/sql/Variables.ts"
import * as Logging from "../../lib/telemetry/Logging.ts"
import * as Tracing from "../../lib/telemetry/Tracing.ts"
import { TelemetryVariables } from "../../lib/telemetry/Variables.ts"
import * as TransportFile from "../../lib/transport/TransportFile.ts"

/** What each of the platform's servers takes from the grid service's variables. */
export const ServiceVariables = Schema.Struct({
  ...DatabaseVariables.fields,
  ...IdentityVariables.fields,
  ...TelemetryVariables.fields,
  ...Struct.pick(ServeVariables.fields, ["HOST", "MIGRATE_ON_START"]),
  // Optional, because these servers verify tokens and need none of their own for that.
  CELINE_OIDC_CLIENT_SECRET: orDefault(Schema.String, ""),
})

/** Logs, traces under the service's own name, and a port without TLS. */
export const layerProcess = (name: string, env: typeof TelemetryVariables.Type, environment: Environment) =>
  TransportFile.layer({ directory: undefined, environment }).pipe(
    Layer.provideMerge(Tracing.layer(env, environment, name)),
    Layer.provideMerge(Logging.layerJson(env.LOG_LEVEL)),
  )
