import { Effect, type FileSystem, Layer, Option, Predicate, Result, Schema, SemVer, SemVerRange } from "effect"
import { InvalidConfiguration } from "../../../lib/config/Environment.ts"
import { locateExport, Reference } from "../../../lib/config/UserModule.ts"
import { matching, Switch, value } from "../../../lib/config/Values.ts"
import { type ConfigFiles, readYamlFile, type YamlFile } from "../../../lib/config/YamlFile.ts"
import { ignoringBlanks, listOf, maybe, scalar } from "../../../lib/config/YamlValues.ts"
import { readShipped } from "../ShippedConfig.ts"
import { byKey } from "./Parts.ts"
import { Registry } from "./Registry.ts"
import { startThread, type Thread } from "./Thread.ts"

const LOAD_TIMEOUT = "60 seconds"

/** npm's ranges, and Python's `>=1.0,<2` and `==1.0.0`. */
const Range = value('a range of versions, such as ">=1.0.0" or "^1.2"', (text) =>
  Result.getOrUndefined(SemVerRange.parse(text.replaceAll(",", " ").replaceAll("==", "="))),
)

const Entry = ignoringBlanks(
  Schema.Struct({
    name: scalar(matching("a name of letters, digits, - and _", /^[a-z\d][\w-]{0,63}$/i)),
    version: maybe(scalar(Range)),
    import: Reference,
    enabled: maybe(scalar(Switch)),
  }),
)
type Entry = typeof Entry.Type

const ModulesFile = ignoringBlanks(Schema.Struct({ modules: maybe(listOf(Entry, 100, 0)) }))

/** The package's own modules, under the names that CELINE's files give them. */
const SHIPPED = new Map([
  ["celine.dt.modules.grid.module", "grid"],
  ["celine.dt.modules.my_module.module", "my-module"],
])

// The shipped modules have this file's extension: .ts in a checkout, .js in the package.
const shippedUrl = (module: string): string | undefined =>
  SHIPPED.has(module)
    ? new URL(`../modules/${SHIPPED.get(module)}/index${import.meta.url.slice(-3)}`, import.meta.url).href
    : undefined

interface Listed {
  readonly entry: Entry
  readonly file: string
  readonly place: string
}

const listedIn = ({ path, content }: YamlFile<typeof ModulesFile.Type>): ReadonlyArray<Listed> =>
  (content.modules ?? []).map((entry, index) => ({ entry, file: path, place: `modules[${index}]` }))

const load = Effect.fnUntraced(function* (thread: Thread, { entry, file, place }: Listed) {
  const invalid = (problem: string): InvalidConfiguration =>
    new InvalidConfiguration({ problems: [`${file}: ${place} (${entry.name}) ${problem}`] })
  const source = yield* locateExport(entry.import, file, shippedUrl)
  const module = yield* thread.Describe(source).pipe(
    Effect.timeout(LOAD_TIMEOUT),
    Effect.mapError((error) =>
      invalid(Predicate.isString(error) ? error : "hung or ended its worker while it was loaded"),
    ),
  )
  if (module.name !== entry.name) return yield* invalid(`imports a module that is named ${module.name}`)
  if (entry.version !== undefined && !SemVerRange.matches(entry.version, SemVer.parseUnsafe(module.version)))
    return yield* invalid(`is at version ${module.version}, which is not in ${SemVerRange.format(entry.version)}`)
  return { module, source }
})

const make = Effect.fnUntraced(function* (files: ConfigFiles) {
  const shipped = listedIn(yield* readShipped("modules", ModulesFile))
  const own = Option.getOrUndefined(Option.map(yield* readYamlFile(files, "modules", ModulesFile), listedIn)) ?? shipped
  // Alerts need the grid module, so it is loaded even if the file omits it. Only `enabled: false` turns it off.
  const listed = [
    ...shipped.filter(({ entry }) => entry.name === "grid" && !own.some((other) => other.entry.name === "grid")),
    ...own,
  ]
  const enabled = listed.filter(({ entry }) => entry.enabled !== false)
  const repeat = enabled.find(
    ({ entry }, index) => enabled.findIndex((other) => other.entry.name === entry.name) !== index,
  )
  if (repeat !== undefined)
    return yield* new InvalidConfiguration({
      problems: [`${repeat.file}: ${repeat.place} lists ${repeat.entry.name} a second time`],
    })

  // Load them in a worker thread, so that a module's code cannot harm the server.
  const loaded = yield* Effect.scoped(
    Effect.flatMap(startThread, (thread) => Effect.forEach(enabled, (one) => load(thread, one))),
  )
  const modules = loaded.map(({ module }) => module)
  yield* Effect.logInfo(`Modules: ${modules.map(({ name, version }) => `${name} ${version}`).join(", ") || "none"}`)
  return Registry.of({
    apps: byKey(modules.flatMap(({ apps }) => apps)),
    simulations: byKey(modules.flatMap(({ simulations }) => simulations)),
    modules,
    sources: loaded.map(({ source }) => source),
  })
})

/** Loads the modules in `modules.yaml`, or else the shipped ones. Startup fails if one cannot be loaded. */
export const layer = (files: ConfigFiles): Layer.Layer<Registry, InvalidConfiguration, FileSystem.FileSystem> =>
  Layer.effect(Registry, make(files))
