import { Effect, Layer } from "effect"
import { Command, Flag } from "effect/cli"
import { decodeVariables, loadEnvironment } from "../lib/config/Environment.ts"
import * as Logging from "../lib/telemetry/Logging.ts"
import * as Tracing from "../lib/telemetry/Tracing.ts"
import { TelemetryVariables } from "../lib/telemetry/Variables.ts"
import { logProxies, proxiesOf } from "../lib/transport/proxy/Proxies.ts"
import { reportFailure } from "./Failure.ts"
import { port } from "./Flags.ts"
import { inputs, schedule, skippedChecks } from "./InputFlags.ts"

const flags = {
  port: port("The API's port on 127.0.0.1", 8015),
  twinPort: port("The twin's port on 127.0.0.1", 0, "twin-port"),
  dataDirectory: Flag.String("data-dir").pipe(
    Flag.withMetavar("DIR"),
    Flag.withDescription("Where the database, the rules and the operator's token are kept (default: .celine-grid)"),
    Flag.withDefault(".celine-grid"),
  ),
  inputs,
  schedule,
  skippedChecks,
}

export const local = Command.make(
  "local",
  flags,
  Effect.fnUntraced(function* (options) {
    const environment = yield* loadEnvironment(process.env)
    const telemetry = yield* decodeVariables(TelemetryVariables, environment)
    const { runLocal } = yield* Effect.promise(() => import("../platform/local/Local.ts"))
    const proxies = proxiesOf(environment)
    yield* Effect.provide(
      Effect.andThen(
        logProxies(proxies, "webhooks, destinations and Open-Meteo"),
        runLocal({ ...options, inputs: { ...options.inputs, proxies }, environment }),
      ),
      Layer.merge(Tracing.layer(telemetry, environment), Logging.layerPretty(telemetry.LOG_LEVEL)),
    )
  }, reportFailure),
).pipe(
  Command.withShortDescription("Run everything on this machine, with nothing to set up"),
  Command.withDescription(
    [
      "Run the grid service with its own database, broker, token issuer, twin, pipeline and mailbox, on loopback.",
      "The pipeline runs, the alert that it raises is printed, and the console shows the map. Without files, it uses",
      "a synthetic mountain network with a storm and hot days.",
    ].join("\n  "),
  ),
  Command.withExamples([
    { command: "celine-grid local", description: "See an alert on the synthetic network" },
    {
      command: "celine-grid local --network lines.geojson --forecast open-meteo.json",
      description: "Use your own files",
    },
    {
      command: "celine-grid local --network lines.geojson --forecast archive.csv --today 2017-10-05",
      description: "Replay a past storm",
    },
  ]),
)
