import { Effect } from "effect"
import { decodeVariables, loadEnvironment } from "../layers/config/Environment.ts"
import { gridConfigOf, withDevelopmentDefaults } from "../layers/config/GridConfig.ts"
import { isPresent } from "../layers/config/Permissions.ts"
import { serveVariablesFor } from "../layers/config/Variables.ts"

const DEFAULT_CONFIG_DIR = "config"

export const loadVariables = Effect.gen(function* () {
  const environment = withDevelopmentDefaults(yield* loadEnvironment(process.env))
  return { environment, env: yield* decodeVariables(serveVariablesFor(environment), environment) }
})

/** What `serve` runs with, and so what `doctor` tries. */
export const configOf = Effect.fnUntraced(function* ({ env, environment }: Effect.Success<typeof loadVariables>) {
  const directory = env.CONFIG_DIR ?? ((yield* isPresent(DEFAULT_CONFIG_DIR)) ? DEFAULT_CONFIG_DIR : undefined)
  return gridConfigOf(env, environment, directory)
})
