import { Effect } from "effect"
import { configDirectoryOf, gridConfigOf, withDevelopmentDefaults } from "../layers/config/GridConfig.ts"
import { serveVariablesFor } from "../layers/config/Variables.ts"
import { decodeVariables, loadEnvironment } from "../lib/config/Environment.ts"

export const environment = Effect.map(loadEnvironment(process.env), withDevelopmentDefaults)

export const loadVariables = Effect.flatMap(environment, (given) =>
  Effect.map(decodeVariables(serveVariablesFor(given), given), (env) => ({ environment: given, env })),
)

/** The configuration of `serve`. `doctor` checks the same one. */
export const configOf = (loaded: Effect.Success<typeof loadVariables>) =>
  Effect.map(configDirectoryOf(loaded.env.CONFIG_DIR), (directory) =>
    gridConfigOf(loaded.env, loaded.environment, directory),
  )
