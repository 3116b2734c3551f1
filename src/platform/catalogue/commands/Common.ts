import { Console, Effect, Layer, Schema, Struct } from "effect"
import { decodeVariables, loadEnvironment } from "../../../layers/config/Environment.ts"
import { DatabaseVariables, ServeVariables } from "../../../layers/config/Variables.ts"
import * as Postgres from "../../../layers/database/Postgres.ts"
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
