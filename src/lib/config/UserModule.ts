import { createRequire } from "node:module"
import { dirname, resolve } from "node:path"
import { pathToFileURL } from "node:url"
import { type Cause, Effect, FileSystem, Option, Predicate } from "effect"
import { explain } from "../Explain.ts"
import { InvalidConfiguration } from "./Environment.ts"
import { matching } from "./Values.ts"
import { scalar } from "./YamlValues.ts"

// Loads code that a configuration file names as `module:export`.

export const Reference = scalar(
  matching("module:export, such as ./handlers.js:logEvent", /^\S(.*\S)?:[\p{L}_$][\p{L}\d_$]*$/u),
)

const EXTENSIONS = ["", ".js", ".mjs", ".cjs", ".ts"]
const IMPORT_TIMEOUT = "30 seconds"

/** A file beside `file` or in the working directory, where `a.b` may stand for `a/b` as in Python. Else a package. */
const locate = Effect.fnUntraced(function* (module: string, file: string) {
  const fs = yield* FileSystem.FileSystem
  const names = /^\w+(\.\w+)+$/.test(module) ? [module, module.replaceAll(".", "/")] : [module]
  const candidates = [dirname(file), "."].flatMap((base) =>
    names.flatMap((name) => EXTENSIONS.map((extension) => resolve(base, name + extension))),
  )
  const found = yield* Effect.findFirst(candidates, (path) =>
    Effect.match(fs.stat(path), { onSuccess: ({ type }) => type === "File", onFailure: () => false }),
  )
  const path = Option.orElse(
    found,
    Option.liftThrowable(() => createRequire(resolve(file)).resolve(module)),
  )
  return Option.match(path, { onSome: (own) => pathToFileURL(own).href, onNone: () => module })
})

/** A function of the user's, which may return a value, a promise or an effect. */
export type UserFunction<R> = (...args: ReadonlyArray<unknown>) => Effect.Effect<unknown, unknown, R>

// An effect's requirements cannot be checked at run time. One that needs a missing service dies, naming the service.
const isEffectNeeding = <R>(result: unknown): result is Effect.Effect<unknown, unknown, R> => Effect.isEffect(result)

const thrownIn = (error: Cause.UnknownError): Error => (error.cause instanceof Error ? error.cause : error)

export interface Export {
  readonly module: string
  readonly name: string
  readonly url: string
}

/** Finds the `module:export` that is written in `file`. `builtIn` knows the package's own modules. */
export const locateExport = Effect.fnUntraced(function* (
  reference: string,
  file: string,
  builtIn?: (module: string) => string | undefined,
): Effect.fn.Return<Export, never, FileSystem.FileSystem> {
  const [module, name] = [
    reference.slice(0, reference.lastIndexOf(":")),
    reference.slice(reference.lastIndexOf(":") + 1),
  ]
  return { module, name, url: builtIn?.(module) ?? (yield* locate(module, file)) }
})

/** Undefined if the module has no such export. Fails with a message if the module cannot be loaded. */
export const importExport = ({ module, name, url }: Export): Effect.Effect<unknown, string> =>
  Effect.tryPromise((): Promise<unknown> => import(url)).pipe(
    Effect.mapError(thrownIn),
    Effect.timeout(IMPORT_TIMEOUT),
    Effect.mapBoth({
      onSuccess: (exports) => (Predicate.hasProperty(exports, name) ? exports[name] : undefined),
      onFailure: (error) =>
        url === module && Predicate.hasProperty(error, "code") && error.code === "ERR_MODULE_NOT_FOUND"
          ? `names ${module}, which is no file beside this one or in the working directory, and no installed package`
          : `names ${module}, which cannot be loaded: ${explain(error)}`,
    }),
  )

/** Loads `module:export`. `place` says where in `file` that was written. */
export const loadFunction = Effect.fnUntraced(function* <R = never>(
  reference: string,
  file: string,
  place: string,
): Effect.fn.Return<UserFunction<R>, InvalidConfiguration, FileSystem.FileSystem> {
  const invalid = (problem: string): InvalidConfiguration =>
    new InvalidConfiguration({ problems: [`${file}: ${place} ${problem}`] })
  const found = yield* locateExport(reference, file)
  const exported = yield* Effect.mapError(importExport(found), invalid)
  if (!Predicate.isFunction(exported))
    return yield* invalid(`names ${found.name}, but ${found.module} exports no function of that name`)
  return (...args) =>
    Effect.flatMap(
      Effect.mapError(
        Effect.try((): unknown => Reflect.apply(exported, undefined, args)),
        thrownIn,
      ),
      (result) =>
        isEffectNeeding<R>(result)
          ? result
          : Effect.mapError(
              Effect.tryPromise(() => Promise.resolve(result)),
              thrownIn,
            ),
    )
})
