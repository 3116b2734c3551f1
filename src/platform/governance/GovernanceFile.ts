import { Effect, type FileSystem, Predicate, Record, Schema } from "effect"
import { InvalidConfiguration } from "../../lib/config/Environment.ts"
import { decodePart, parseYamlFile } from "../../lib/config/YamlFile.ts"
import { placeOf } from "../../lib/SchemaFaults.ts"
import { isGlob, matchesGlob } from "./Glob.ts"
import { overlaid, Rule, RULE_KEYS } from "./Rule.ts"

const MAX_SOURCES = 5000

export interface Governance {
  readonly path: string
  readonly defaults: Rule
  /** By dataset id or pattern, in the file's order. */
  readonly sources: ReadonlyArray<readonly [string, Rule]>
  readonly warnings: ReadonlyArray<string>
}

const Fields = Schema.Record(Schema.String, Schema.Json)
const optional = <A>(schema: Schema.Decoder<A>) => Schema.optionalKey(Schema.NullOr(schema))

const Document = Schema.Struct({
  defaults: optional(Fields),
  sources: optional(Schema.Record(Schema.String, Schema.NullOr(Fields))),
  datasets: optional(Schema.Array(Fields)),
  depends_on: Schema.optionalKey(Schema.Unknown),
  active: optional(Schema.Boolean),
})

const Part = Schema.String.check(
  Schema.isPattern(/^[^\s\p{Cc}/]{1,200}$/u, { message: "must be a name without spaces or /" }),
)
const Listed = Schema.Struct({ name: Part, namespace: Schema.optionalKey(Part) })

const editDistance = (one: string, other: string): number => {
  let row = Array.from({ length: other.length + 1 }, (_, index) => index)
  for (const [line, letter] of Array.from(one).entries()) {
    const next = [line + 1]
    for (let index = 1; index <= other.length; index++) {
      const swap = (row[index - 1] ?? 0) + Number(other[index - 1] !== letter)
      next.push(Math.min(swap, (row[index] ?? 0) + 1, (next[index - 1] ?? 0) + 1))
    }
    row = next
  }
  return row.at(-1) ?? 0
}

const bare = (key: string): string =>
  key
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^a-z]/g, "")
    .slice(0, 40)

/**
 * The known key that this looks like a typo of. Other unknown keys are kept, as in CELINE, but a typo such as
 * `acess_level: secret` must be an error.
 */
const keyMeantBy = (key: string): string | undefined =>
  RULE_KEYS.find((known) => editDistance(bare(key), bare(known)) <= (known.length > 7 ? 2 : 1))

/** Reads a file in either form: `sources` by id or pattern, or a list of `datasets` with name and namespace. */
export const readGovernance = Effect.fnUntraced(function* (
  path: string,
): Effect.fn.Return<Governance, InvalidConfiguration, FileSystem.FileSystem> {
  const invalid = (problem: string): InvalidConfiguration =>
    new InvalidConfiguration({ problems: [`${path}: ${problem}`] })
  const document = yield* decodePart(Document, yield* parseYamlFile(path), path)
  const warnings: Array<string> = []

  const ruleAt = Effect.fnUntraced(function* (fields: typeof Fields.Type, at: ReadonlyArray<PropertyKey>) {
    const extra = Record.filter(fields, (_, key) => !RULE_KEYS.includes(key))
    for (const key of Object.keys(extra)) {
      const meant = keyMeantBy(key)
      if (meant !== undefined) return yield* invalid(`${placeOf([...at, key])} is not a field; is it ${meant}?`)
      warnings.push(`${path}: ${placeOf([...at, key])} means nothing here, and is kept under extra`)
    }
    const rule = yield* decodePart(
      Rule,
      Record.filter(fields, (_, key) => RULE_KEYS.includes(key)),
      path,
      at,
    )
    return Record.isEmptyRecord(extra) ? rule : { ...rule, extra: { ...rule.extra, ...extra } }
  })

  const sources: Array<readonly [string, Rule]> = []
  for (const [key, fields] of Object.entries(document.sources ?? {}))
    sources.push([yield* decodePart(Part, key, path, ["sources", key]), yield* ruleAt(fields ?? {}, ["sources", key])])
  for (const [index, { name, namespace, ...fields }] of (document.datasets ?? []).entries()) {
    const at = ["datasets", index]
    const listed = yield* decodePart(Listed, Record.filter({ name, namespace }, Predicate.isNotNullish), path, at)
    const id = listed.namespace === undefined ? listed.name : `datasets.${listed.namespace}.${listed.name}`
    if (sources.some(([key]) => key === id)) return yield* invalid(`${placeOf(at)} names ${id} a second time`)
    sources.push([id, yield* ruleAt(fields, at)])
  }
  if (sources.length > MAX_SOURCES) return yield* invalid(`it has more than ${MAX_SOURCES} datasets`)
  if (sources.length === 0 && !document.defaults) return yield* invalid("it has no defaults, sources or datasets")
  if (document.active === false) warnings.push(`${path}: it is not active, so its datasets are passed over`)

  const defaults = yield* ruleAt(document.defaults ?? {}, ["defaults"])
  return { path, defaults, sources: document.active === false ? [] : sources, warnings }
})

/** The rule for the exact id, or else for the longest matching pattern, merged over the defaults. */
export const ruleFor = ({ defaults, sources }: Governance, id: string): Rule => {
  const [, own = {}] =
    sources.find(([key]) => key === id) ??
    sources.filter(([key]) => isGlob(key) && matchesGlob(key, id)).toSorted(([a], [b]) => b.length - a.length)[0] ??
    []
  return overlaid(defaults, own)
}
