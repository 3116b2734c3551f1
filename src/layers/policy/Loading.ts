import { join } from "node:path"
import { Effect, type FileSystem, Option, Predicate } from "effect"
import type { ChildProcessSpawner } from "effect/process"
import { isPermitted, isPresent } from "../config/Permissions.ts"
import { packageFile } from "../PackageFiles.ts"
import { compile, findCompiled, SHIPPED_POLICY, writeCompiled } from "./Compiler.ts"
import { type Engine, loadEngine } from "./Engine.ts"
import { PolicyUnusable, readSources, type Sources } from "./Sources.ts"

export interface PolicyLocation {
  /** When not given: `./policies` if that exists, else the policy that ships with the package. */
  readonly directory: string | undefined
  readonly dataDirectory: string | undefined
  readonly compiler: string | undefined
}

type Needs = FileSystem.FileSystem | ChildProcessSpawner.ChildProcessSpawner

/** Not `.json`, which would make it data. */
const COMPILED_FILE = "policy.compiled"

const withSources = <A>(
  directory: string,
  { dataDirectory }: PolicyLocation,
  use: (sources: Sources) => Effect.Effect<A, Error, Needs>,
): Effect.Effect<A, PolicyUnusable, Needs> =>
  readSources([directory, dataDirectory].filter(Predicate.isNotUndefined)).pipe(
    Effect.flatMap(use),
    Effect.mapError(
      ({ message }) =>
        new PolicyUnusable({ message: `Cannot load the policy in ${directory} (CELINE_POLICIES_DIR): ${message}` }),
    ),
  )

/** From a compiled file that matches the sources, or else by way of OPA. */
export const loadPolicy = Effect.fnUntraced(function* (
  location: PolicyLocation,
): Effect.fn.Return<Engine, PolicyUnusable, Needs> {
  const directory = location.directory ?? ((yield* isPresent("policies")) ? "./policies" : packageFile("policies"))
  return yield* withSources(
    directory,
    location,
    Effect.fnUntraced(function* (sources) {
      for (const file of [SHIPPED_POLICY, join(directory, COMPILED_FILE)]) {
        const compiled = yield* findCompiled(file, sources)
        if (Option.isSome(compiled)) return yield* loadEngine(compiled.value)
      }
      if (!isPermitted("child"))
        return yield* new PolicyUnusable({
          message:
            "it has not been compiled as it stands, and this process may not start OPA. Run `celine-grid policy compile` first",
        })
      return yield* loadEngine(yield* compile(sources, location.compiler))
    }),
  )
})

/** Returns the file that it wrote. */
export const compileAhead = (location: PolicyLocation): Effect.Effect<string, PolicyUnusable, Needs> => {
  const { directory = "./policies" } = location
  const file = join(directory, COMPILED_FILE)
  return withSources(directory, location, (sources) =>
    compile(sources, location.compiler).pipe(
      Effect.tap(loadEngine),
      Effect.flatMap((compiled) => writeCompiled(file, compiled)),
      Effect.as(file),
    ),
  )
}
