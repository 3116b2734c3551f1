import { Console, Effect, Schema } from "effect"
import { Argument, Command, Flag } from "effect/cli"
import { reportFailure } from "../Failure.ts"
import { file, optional } from "../Flags.ts"

const commands = Effect.promise(() => import("../../platform/policy/grants/Commands.ts"))

const print = <E, R>(run: (loaded: Effect.Success<typeof commands>) => Effect.Effect<string, E, R>) =>
  commands.pipe(Effect.flatMap(run), Effect.flatMap(Console.log), reportFailure)

const service = (description: string): Flag.Flag<string> =>
  Flag.String("service").pipe(
    Flag.withAlias("service-name"),
    Flag.withMetavar("NAME"),
    Flag.withDescription(description),
  )

export const grant = Command.make(
  "grant",
  {
    sentence: Argument.String("sentence").pipe(Argument.withDescription("What is granted or denied, in quotes")),
    service: Flag.withDefault(service("Made by its first grant (default: celine, the platform's own)"), "celine"),
    until: Flag.String("until").pipe(
      Flag.withMetavar("WHEN"),
      Flag.withDescription("The last day in UTC, or a time with its zone"),
      optional,
    ),
  },
  (given) => print(({ addGrant }) => addGrant(given.sentence, given.service, given.until)),
).pipe(
  Command.withShortDescription("Grant or deny something, in a sentence"),
  Command.withDescription(
    [
      "Store a grant in the database at DATABASE_URL, and print it after its id. A sentence is one of:",
      "  grant|deny WHO ACTION[,ACTION…] RESOURCE [if CONDITION]",
      "  grant|deny WHO role ROLE[,ROLE…] [if CONDITION]",
      "WHO is user|group|entity NAME [from DOMAIN], role NAME, or everyone.",
    ].join("\n  "),
  ),
  Command.withExamples([
    { command: 'celine-grid policy grant "grant user user1 from github read book" --service booksvc' },
    {
      command: 'celine-grid policy grant "grant user contractor-7 query:data north" --until 2030-01-31',
      description: "Let a contractor read the network north",
    },
  ]),
)

export const grants = Command.make("grants", { service: optional(service("Only those of this service")) }, (given) =>
  print(({ listGrants }) => listGrants(given.service)),
).pipe(Command.withDescription("List the grants, each after its id"))

export const revoke = Command.make(
  "revoke",
  {
    id: Argument.Int("id").pipe(
      Argument.withSchema(Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 2 ** 31 - 1 }))),
      Argument.withDescription("As `policy grants` shows it"),
    ),
  },
  ({ id }) => print(({ revokeGrant }) => revokeGrant(id)),
).pipe(Command.withDescription("Remove a grant or a denial"))

export const customFunction = Command.make(
  "function",
  {
    definition: optional(file("json-file", "Define or replace one: name, funcURL, ca, resultCachable and resultTTL")),
    removed: Flag.String("remove").pipe(Flag.withMetavar("NAME"), Flag.withDescription("Remove one"), optional),
  },
  Effect.fnUntraced(function* ({ definition, removed }) {
    if (removed !== undefined) yield* print(({ removeFunction }) => removeFunction(removed))
    if (definition !== undefined) yield* print(({ defineFunction }) => defineFunction(definition))
    if ((removed ?? definition) === undefined) yield* print(({ listFunctions }) => listFunctions)
  }),
).pipe(
  Command.withDescription("List, define or remove the HTTPS functions that conditions may call"),
  Command.withExamples([{ command: "celine-grid policy function --json-file function.json" }]),
)
