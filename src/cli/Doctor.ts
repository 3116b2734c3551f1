import { Console, Effect, Option } from "effect"
import { Command, Flag } from "effect/cli"
import { diagnose, findingsOf } from "../doctor/Doctor.ts"
import { describe } from "../doctor/Finding.ts"
import { NetworkId } from "../domain/NetworkId.ts"
import { CommandFailed } from "./Failure.ts"
import { configOf, loadVariables } from "./Settings.ts"

export const doctor = Command.make(
  "doctor",
  {
    network: Flag.String("network").pipe(
      Flag.withMetavar("ID"),
      Flag.withSchema(NetworkId),
      Flag.withDescription("Also check that the twin has lines for this network"),
      Flag.optional,
    ),
  },
  Effect.fnUntraced(function* ({ network }) {
    const findings = yield* Effect.gen(function* () {
      const variables = yield* loadVariables
      return yield* diagnose(variables.env, yield* configOf(variables), Option.getOrUndefined(network))
    }).pipe(Effect.catch((error) => Effect.succeed(findingsOf(error))))

    const count = (verdict: string): number => findings.filter((finding) => finding.verdict === verdict).length
    yield* Console.log(
      `${findings.map(describe).join("\n")}\n\n${count("fail")} failure(s), ${count("warn")} warning(s)`,
    )
    if (count("fail") > 0) return yield* new CommandFailed()
  }),
).pipe(
  Command.withShortDescription("Try everything that serve needs, and say what to change"),
  Command.withDescription(
    [
      "Try the database, the issuer, this service's tokens, the twin, the mail server or nudging-tool, the brokers",
      "and the policy, with the settings that `serve` would use. It changes nothing and mails nobody, so it is safe",
      "beside a running service. The status is 1 if anything fails.",
    ].join("\n  "),
  ),
  Command.withExamples([{ command: "celine-grid doctor --network north" }]),
)
