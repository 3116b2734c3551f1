import { Console, Effect, Layer, Schema, Struct } from "effect"
import { ServeVariables } from "../../../layers/config/Variables.ts"
import { decodeVariables, loadEnvironment } from "../../../lib/config/Environment.ts"
import * as Postgres from "../../../lib/sql/Postgres.ts"
import { DatabaseVariables } from "../../../lib/sql/Variables.ts"
import type { Governance } from "../../governance/GovernanceFile.ts"

const Variables = Schema.Struct({
  ...DatabaseVariables.fields,
  ...Struct.pick(ServeVariables.fields, ["MIGRATE_ON_START"]),
})
export const variables = Effect.flatMap(loadEnvironment(process.env), (environment) =>
  decodeVariables(Variables, environment),
)
export const layerDatabase = Layer.unwrap(Effect.map(variables, (env) => Postgres.layer(env)))

export const warned = (files: ReadonlyArray<Governance>): Effect.Effect<ReadonlyArray<Governance>> =>
  Effect.as(
    Effect.forEach(
      files.flatMap(({ warnings }) => warnings),
      (warning) => Console.error(`Warning: ${warning}`),
    ),
    files,
  )
