import { Effect } from "effect"
import { Command } from "effect/cli"
import { reportFailure } from "./Failure.ts"
import { port } from "./Flags.ts"
import { migrateComponent } from "./Migrate.ts"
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
    [
      "Serve the modules of config/modules.yaml and the fetchers of config/values.yaml, on HOST (127.0.0.1): the grid's",
      "risk tables, apps and simulations. It needs DATABASE_URL and CELINE_OIDC_BASE_URL.",
    ].join("\n  "),
  ),
)

const migrate = Command.make("migrate", {}, () =>
  Effect.flatMap(
    Effect.promise(() => import("../platform/twin/Twin.ts")),
    ({ MIGRATIONS }) => migrateComponent(MIGRATIONS),
  ),
).pipe(Command.withDescription("Bring the tables that the twin reads up to date, as serve does"))

export const twin = Command.make("twin").pipe(
  Command.withDescription("Serve risk tables, apps and simulations as CELINE's Digital Twin does"),
  Command.withSubcommands([serve, migrate]),
)
