import { Effect, type FileSystem, Layer, Option, Result, Schema, SemVer, SemVerRange } from "effect"
import { InvalidConfiguration } from "../../../layers/config/Environment.ts"
import { loadExport, Reference } from "../../../layers/config/UserModule.ts"
import { matching, Switch, value } from "../../../layers/config/Values.ts"
import { type ConfigFiles, readYamlFile, type YamlFile } from "../../../layers/config/YamlFile.ts"
import { ignoringBlanks, listOf, maybe, scalar } from "../../../layers/config/YamlValues.ts"
import { isModule } from "../sdk/Module.ts"
import { readShipped } from "../ShippedConfig.ts"
import { MODULE_NAME, partsOf, problemsOf, Registry } from "./Registry.ts"

/** npm's ranges, and Python's `>=1.0,<2` and `==1.0.0`. */
const Range = value('a range of versions, such as ">=1.0.0" or "^1.2"', (text) =>
  Result.getOrUndefined(SemVerRange.parse(text.replaceAll(",", " ").replaceAll("==", "="))),
)

const Entry = ignoringBlanks(
  Schema.Struct({
    name: scalar(matching("a name of letters, digits, - and _", MODULE_NAME)),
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

// This file is .ts in a checkout and .js in the package, and so are those.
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

const load = Effect.fnUntraced(function* ({ entry, file, place }: Listed) {
  const invalid = (...problems: ReadonlyArray<string>): InvalidConfiguration =>
    new InvalidConfiguration({ problems: problems.map((problem) => `${file}: ${place} (${entry.name}) ${problem}`) })
  const { url, name, exported: module } = yield* loadExport(entry.import, file, `${place}.import`, shippedUrl)
  if (!isModule(module))
    return yield* invalid(`imports ${name}, which is not exported, or was not made by defineModule`)
  if (module.name !== entry.name) return yield* invalid(`imports a module that is named ${module.name}`)
  const version = SemVer.parse(String(module.version))
  if (Result.isFailure(version)) return yield* invalid("has no version such as 1.0.0")
  if (entry.version !== undefined && !SemVerRange.matches(entry.version, version.success))
    return yield* invalid(`is at version ${module.version}, which is not in ${SemVerRange.format(entry.version)}`)
  const problems = problemsOf(module)
  return problems.length > 0 ? yield* invalid(...problems) : { module, source: { url, name } }
})

const make = Effect.fnUntraced(function* (files: ConfigFiles) {
  const shipped = listedIn(yield* readShipped("modules", ModulesFile))
  const own = Option.getOrUndefined(Option.map(yield* readYamlFile(files, "modules", ModulesFile), listedIn)) ?? shipped
  // A file that forgets the grid module must not end the alerts. It has to switch it off.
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

  const loaded = yield* Effect.forEach(enabled, load)
  const modules = loaded.map(({ module }) => module)
  yield* Effect.logInfo(`Modules: ${modules.map(({ name, version }) => `${name} ${version}`).join(", ") || "none"}`)
  return Registry.of({ ...partsOf(modules), modules, sources: loaded.map(({ source }) => source) })
})

/** The modules of `modules.yaml`, or else of the package's own. One that cannot be loaded stops the start. */
export const layer = (files: ConfigFiles): Layer.Layer<Registry, InvalidConfiguration, FileSystem.FileSystem> =>
  Layer.effect(Registry, make(files))
