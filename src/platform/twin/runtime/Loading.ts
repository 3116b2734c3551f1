import { Effect, Schema } from "effect"
import { importExport } from "../../../lib/config/UserModule.ts"
import { type App, isModule, type Module, type Simulation } from "../sdk/Module.ts"
import { problemsOf } from "./Parts.ts"
import type { Described, DescribedModule, ModuleSource } from "./Registry.ts"

/** Imports and validates a module, and fails with a description of the problem. Call it only in a worker. */
export const loadModule = Effect.fnUntraced(function* (source: ModuleSource): Effect.fn.Return<Module, string> {
  const module = yield* importExport(source)
  if (!isModule(module))
    return yield* Effect.fail(`imports ${source.name}, which is not exported, or was not made by defineModule`)
  const problems = problemsOf(module)
  return problems.length > 0 ? yield* Effect.fail(problems.join("; ")) : module
})

const parseSchemas = Schema.decodeUnknownSync(Schema.fromJsonString(Schema.JsonObject))

export const describeModule = ({ name, version, apps, simulations }: Module): DescribedModule => {
  const described = ({ key, version: own, description = "", schemas }: App | Simulation): Described => ({
    key,
    version: own,
    module: name,
    description,
    schemas: parseSchemas(JSON.stringify(schemas)),
  })
  return { name, version, apps: apps.map(described), simulations: simulations.map(described) }
}
