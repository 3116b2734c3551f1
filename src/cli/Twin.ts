import { Effect } from "effect"
import { Command } from "effect/cli"
import { reportFailure } from "./Failure.ts"
import { port } from "./Flags.ts"
import { environment } from "./Settings.ts"

const serve = Command.make(
  "serve",
  { port: port("The port on HOST", 8002) },
  Effect.fnUntraced(function* (flags) {
    const { runTwinService } = yield* Effect.promise(() => import("../platform/twin/TwinService.ts"))
    return yield* runTwinService(yield* environment, flags.port)
  }, reportFailure),
).pipe(
  Command.withShortDescription("Run the twin"),
  Command.withDescription(
    "Serve the pipeline's tables to the grid service, on HOST (127.0.0.1). It needs DATABASE_URL and CELINE_OIDC_BASE_URL.",
  ),
)

export const twin = Command.make("twin").pipe(
  Command.withDescription("Serve the risk tables as CELINE's Digital Twin does"),
  Command.withSubcommands([serve]),
)
