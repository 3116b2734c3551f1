import { Effect } from "effect"
import { Command } from "effect/cli"
import { decodeVariables } from "../../lib/config/Environment.ts"
import { reportFailure } from "../Failure.ts"
import { port } from "../Flags.ts"
import { migrateComponent } from "../Migrate.ts"
import { environment } from "../Settings.ts"

export const serve = Command.make(
  "serve",
  { port: port("The port on HOST", 8009) },
  Effect.fnUntraced(function* (flags) {
    const [{ runPolicyService }, { PolicyServiceVariables }] = yield* Effect.promise(() =>
      Promise.all([import("../../platform/policy/PolicyService.ts"), import("../../platform/policy/Variables.ts")]),
    )
    const given = yield* environment
    return yield* runPolicyService(yield* decodeVariables(PolicyServiceVariables, given), given, flags.port)
  }, reportFailure),
).pipe(
  Command.withShortDescription("Run the policy service"),
  Command.withDescription(
    [
      "Run the policy service: decisions for the whole platform, and its grants, on HOST (127.0.0.1). It takes the",
      "grid service's variables, from the environment and ./.env. DATABASE_URL and CELINE_OIDC_BASE_URL are required.",
      "docs/platform/policy-service.md has the rest.",
    ].join("\n  "),
  ),
  Command.withExamples([{ command: "HOST=0.0.0.0 celine-grid policy serve --port 8009" }]),
)

export const migrate = Command.make("migrate", {}, () => migrateComponent("policy")).pipe(
  Command.withShortDescription("Bring the policy service's tables up to date"),
  Command.withDescription("Bring the policy service's tables at DATABASE_URL up to date, as it does at each start."),
)
