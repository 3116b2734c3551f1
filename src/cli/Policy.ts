import { Console, Effect } from "effect"
import { Command } from "effect/cli"
import { decodeVariables, loadEnvironment } from "../layers/config/Environment.ts"
import { policyConfigOf } from "../layers/config/GridConfig.ts"
import { PolicyVariables } from "../layers/config/Variables.ts"
import { compileAhead } from "../layers/policy/Loading.ts"
import { reportFailure } from "./Failure.ts"

const compile = Command.make(
  "compile",
  {},
  Effect.fnUntraced(function* () {
    const environment = yield* loadEnvironment(process.env)
    const file = yield* compileAhead(policyConfigOf(yield* decodeVariables(PolicyVariables, environment), environment))
    yield* Console.log(`Wrote ${file}`)
  }, reportFailure),
).pipe(
  Command.withShortDescription("Compile your own policy ahead of time"),
  Command.withDescription(
    [
      "Compile the policy in CELINE_POLICIES_DIR, or ./policies, into a file beside it. `serve` then starts",
      "without OPA, and without writing or spawning anything, for as long as the sources stay the same.",
    ].join("\n  "),
  ),
  Command.withExamples([{ command: "CELINE_POLICIES_DIR=/etc/celine-grid/policies celine-grid policy compile" }]),
)

export const policy = Command.make("policy").pipe(
  Command.withDescription("Work with Rego policies"),
  Command.withSubcommands([compile]),
)
