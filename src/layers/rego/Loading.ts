import { join } from "node:path"
import { Effect, type FileSystem, Option, Predicate } from "effect"
import type { ChildProcessSpawner } from "effect/process"
import { isPermitted, isPresent } from "../../lib/config/Permissions.ts"
import { packageFile } from "../../lib/Package.ts"
import { compile, type CompiledPolicy, findCompiled, SHIPPED_POLICY, writeCompiled } from "./Compiler.ts"
import { type Engine, loadEngine } from "./Engine.ts"
import { modulesOf, PolicyUnusable, readSources, type Sources } from "./Sources.ts"

export interface PolicyLocation {
  /** When not given: `./policies` if that exists, else the policy that ships with the package. */
  readonly directory: string | undefined
  readonly dataDirectory: string | undefined
  readonly compiler: string | undefined
}

export interface LoadedEngine extends Engine {
  readonly moduleCount: number
  readonly packages: ReadonlySet<string>
}

export type PolicyNeeds = FileSystem.FileSystem | ChildProcessSpawner.ChildProcessSpawner

/** Not `.json`, which would make it data. */
const COMPILED_FILE = "policy.compiled"

const directoryOf = ({ directory }: PolicyLocation): Effect.Effect<string, never, FileSystem.FileSystem> =>
  directory === undefined
    ? Effect.map(isPresent("policies"), (isHere) => (isHere ? "./policies" : packageFile("policies")))
    : Effect.succeed(directory)

const packageOf = (module: string): string => /^\s*package\s+([\w.]+)/m.exec(module)?.[1] ?? ""

/** Adds the helpers only to a policy that imports them, so that other policies need no recompiling when they change. */
const withHelpers = Effect.fnUntraced(function* (sources: Sources) {
  const modules = modulesOf(sources)
  const isImported = modules.some((module) => /\bdata\.celine\.authz\b/.test(module))
  if (!isImported || modules.map(packageOf).includes("celine.authz")) return sources
  const helpers = yield* readSources([packageFile("policies/lib")])
  return new Map([...sources, ...[...helpers].map(([path, module]) => [`celine_grid_lib/${path}`, module] as const)])
})

/** Reads a policy's sources and passes them to `use`. Any error names the policy's directory. */
export const withSources = Effect.fnUntraced(function* <A, R>(
  location: PolicyLocation,
  use: (sources: Sources, directory: string) => Effect.Effect<A, Error, R>,
  options = { withTests: false },
): Effect.fn.Return<A, PolicyUnusable, R | FileSystem.FileSystem> {
  const directory = yield* directoryOf(location)
  return yield* readSources([directory, location.dataDirectory].filter(Predicate.isNotUndefined), options).pipe(
    Effect.filterOrFail(
      (sources) => modulesOf(sources).length > 0,
      () => new PolicyUnusable({ message: "it holds no .rego file" }),
    ),
    Effect.flatMap(withHelpers),
    Effect.flatMap((sources) => use(sources, directory)),
    Effect.mapError(
      ({ message }) =>
        new PolicyUnusable({ message: `Cannot load the policy in ${directory} (CELINE_POLICIES_DIR): ${message}` }),
    ),
  )
})

/** From a compiled file that matches the sources, or else by way of OPA. */
const compiledFrom = Effect.fnUntraced(function* (
  sources: Sources,
  directory: string,
  compiler: string | undefined,
): Effect.fn.Return<CompiledPolicy, PolicyUnusable, PolicyNeeds> {
  for (const file of [SHIPPED_POLICY, join(directory, COMPILED_FILE)]) {
    const compiled = yield* findCompiled(file, sources)
    if (Option.isSome(compiled)) return compiled.value
  }
  if (isPermitted("child")) return yield* compile(sources, compiler)
  return yield* new PolicyUnusable({
    message:
      "it has not been compiled as it stands, and this process may not start OPA. Run `celine-grid policy compile` first",
  })
})

const definesGridRule = (module: string): boolean =>
  packageOf(module) === "celine.grid.access" && /^\s*(default\s+)?allow\b/m.test(module)

/** Loads a policy. The grid service's must define `allow`, or every request would be denied. */
export const loadPolicy = (
  location: PolicyLocation,
  user: "grid" | "platform",
): Effect.Effect<LoadedEngine, PolicyUnusable, PolicyNeeds> =>
  withSources(
    location,
    Effect.fnUntraced(function* (sources, directory) {
      const engine = yield* loadEngine(yield* compiledFrom(sources, directory, location.compiler))
      if (user === "grid" && !modulesOf(sources).some(definesGridRule))
        return yield* new PolicyUnusable({ message: "the package celine.grid.access must define the rule allow" })
      return { ...engine, moduleCount: modulesOf(sources).length, packages: new Set(modulesOf(sources).map(packageOf)) }
    }),
  )

/** Returns the file that it wrote. */
export const compileAhead = (location: PolicyLocation): Effect.Effect<string, PolicyUnusable, PolicyNeeds> =>
  withSources({ ...location, directory: location.directory ?? "./policies" }, (sources, directory) =>
    compile(sources, location.compiler).pipe(
      Effect.tap(loadEngine),
      Effect.flatMap((compiled) => writeCompiled(join(directory, COMPILED_FILE), compiled)),
      Effect.as(join(directory, COMPILED_FILE)),
    ),
  )
