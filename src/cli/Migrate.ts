import { Console, Effect } from "effect"
import { Command } from "effect/cli"
import { decodeVariables, loadEnvironment } from "../lib/config/Environment.ts"
import * as Migrations from "../lib/sql/Migrations.ts"
import * as Postgres from "../lib/sql/Postgres.ts"
import { DatabaseVariables } from "../lib/sql/Variables.ts"
import { reportFailure } from "./Failure.ts"

export const migrateComponent = Effect.fnUntraced(function* (components: string | ReadonlyArray<string>) {
  const env = yield* decodeVariables(DatabaseVariables, yield* loadEnvironment(process.env))
  const applied = (yield* Effect.provide(
    Effect.forEach([components].flat(), Migrations.migrate),
    Postgres.layer(env, { silence: Migrations.MIGRATION_SILENCE }),
  )).flat()
  yield* Console.log(applied.length === 0 ? "The database is up to date." : `Applied: ${applied.join(", ")}`)
}, reportFailure)

export const migrate = Command.make("migrate", {}, () => migrateComponent("grid")).pipe(
  Command.withShortDescription("Bring the database up to date"),
  Command.withDescription(
    [
      "Bring the database at DATABASE_URL up to date, and exit. A database left by the Python service is adopted",
      "in place, with every row. It is safe to run twice, and beside replicas that are starting.",
    ].join("\n  "),
  ),
  Command.withExamples([{ command: "DATABASE_URL=postgresql://grid@localhost/grid celine-grid migrate" }]),
)
