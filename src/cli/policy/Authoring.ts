import { Console, Effect, Option, Record, Schema } from "effect"
import { Argument, Command, Flag } from "effect/cli"
import { Claims, principalOf } from "../../domain/Principal.ts"
import { policyConfigOf } from "../../layers/config/GridConfig.ts"
import { PolicyVariables } from "../../layers/config/Variables.ts"
import { RULES } from "../../layers/rego/EntryPoints.ts"
import { compileAhead } from "../../layers/rego/Loading.ts"
import { subjectOf } from "../../layers/rego/Subject.ts"
import { decodeVariables, loadEnvironment } from "../../lib/config/Environment.ts"
import { CommandFailed, reportFailure } from "../Failure.ts"
import { file, optional } from "../Flags.ts"

const location = Effect.flatMap(loadEnvironment(process.env), (environment) =>
  Effect.map(decodeVariables(PolicyVariables, environment), (env) => policyConfigOf(env, environment)),
)

export const compile = Command.make("compile", {}, () =>
  location.pipe(
    Effect.flatMap(compileAhead),
    Effect.flatMap((written) => Console.log(`Wrote ${written}`)),
    reportFailure,
  ),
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

export const test = Command.make(
  "test",
  {
    directory: Argument.String("directory").pipe(
      Argument.withDescription("Default: CELINE_POLICIES_DIR, else ./policies, else the policy that is shipped"),
      Argument.optional,
    ),
    pattern: Flag.String("run").pipe(
      Flag.withMetavar("REGEX"),
      Flag.withDescription("Only tests of that name"),
      optional,
    ),
    verbose: Flag.Boolean("verbose").pipe(
      Flag.withDescription("Name every test, and trace failures"),
      Flag.withDefault(false),
    ),
  },
  Effect.fnUntraced(function* ({ directory, ...options }) {
    const { testPolicy } = yield* Effect.promise(() => import("../../platform/policy/authors/Test.ts"))
    const { passed, text } = yield* location.pipe(
      Effect.flatMap((set) =>
        testPolicy({ ...set, directory: Option.getOrUndefined(directory) ?? set.directory }, options),
      ),
      reportFailure,
    )
    yield* Effect.andThen(Console.log(text), passed ? Effect.void : Effect.fail(new CommandFailed()))
  }),
).pipe(
  Command.withShortDescription("Run a policy's Rego tests"),
  Command.withDescription("Check that the policy loads as the services load it, and run its Rego tests."),
  Command.withExamples([{ command: "celine-grid policy test ./policies --run dataset" }]),
)

export const explain = Command.make(
  "explain",
  {
    rule: Argument.Literals("rule", Record.keys(RULES)).pipe(Argument.withDescription(Record.keys(RULES).join(", "))),
    input: Argument.String("input").pipe(Argument.withDescription("A JSON file with the rule's input")),
    claims: optional(file("claims", "A token's claims as JSON, from which input.subject is made")),
  },
  Effect.fnUntraced(function* (given) {
    const [{ explainRule }, { readJsonFile }] = yield* Effect.promise(() =>
      Promise.all([import("../../platform/policy/authors/Explain.ts"), import("../../platform/shared/JsonFile.ts")]),
    )
    const input = yield* readJsonFile(given.input, Schema.JsonObject)
    const principal = given.claims === undefined ? undefined : principalOf(yield* readJsonFile(given.claims, Claims))
    const subject = principal === undefined ? (input.subject ?? subjectOf(undefined)) : subjectOf(principal)
    yield* Console.log(yield* explainRule(yield* location, given.rule, { ...input, subject }))
  }, reportFailure),
).pipe(
  Command.withShortDescription("Show how the policy comes to a decision"),
  Command.withDescription(
    [
      "Decide as the services would, and list the rules that held and the lines at which others failed.",
      "The body of a request to /authorize is an input as it stands. docs/platform/policies.md describes the others.",
    ].join("\n  "),
  ),
  Command.withExamples([{ command: "celine-grid policy explain dataset request.json --claims claims.json" }]),
)
