import { join } from "node:path"
import { Effect, FileSystem, Option, Predicate, Result, Schema } from "effect"
import { Yaml } from "effect/encoding"
import { faultsIn, placeOf, type SchemaFault, schemaMessageOf } from "../SchemaFaults.ts"
import { readTextFile } from "../TextFile.ts"
import type { Environment } from "./DotEnv.ts"
import { InvalidConfiguration } from "./Environment.ts"

const MAX_BYTES = 1024 * 1024
/** Aliases can make a small file very large. */
const MAX_VALUES = 100_000

/** Credentials may be left out by leaving their variable unset. Anything else that is unset is a mistake. */
const OPTIONAL_KEYS = ["username", "password"]

const PLACEHOLDER = /\$(\$)?\{([A-Za-z_]\w*)(?::-([^}]*))?\}|\$\{/g

type Path = ReadonlyArray<PropertyKey>

const isTooLarge = (document: unknown): boolean => {
  let budget = MAX_VALUES
  const exceeds = (node: unknown): boolean =>
    --budget < 0 || (Predicate.isObjectOrArray(node) && Object.values(node).some(exceeds))
  return exceeds(document)
}

/**
 * Fills in `${NAME}` placeholders. It runs after parsing, so that no variable's value can change the file's structure.
 */
const expand = (
  document: unknown,
  environment: Environment,
  complain: (path: Path, problem: string) => void,
): unknown => {
  const inText = (text: string, path: Path, isNeeded: boolean): string =>
    text.replace(PLACEHOLDER, (whole, escape?: string, name?: string, fallback?: string) => {
      if (escape !== undefined) return whole.slice(1)
      if (name === undefined || fallback?.includes("${"))
        complain(path, "has a ${ that is not ${NAME} or ${NAME:-default}")
      const value = environment[name ?? ""] || fallback
      if (name !== undefined && value === undefined && isNeeded)
        complain(path, `needs the variable ${name}, which is not set`)
      return value ?? ""
    })

  const visit = (node: unknown, path: Path, isNeeded: boolean): unknown => {
    if (Predicate.isString(node)) return inText(node, path, isNeeded)
    if (Array.isArray(node)) return node.map((item, index) => visit(item, [...path, index], isNeeded))
    if (!Predicate.isObject(node)) return node
    const isOn = isNeeded && !/^(false|no|off|0)$/i.test(String(visit(node.enabled, [], false)))
    return Object.fromEntries(
      Object.entries(node).map(([key, value]) => [
        key,
        visit(value, [...path, key], isOn && !OPTIONAL_KEYS.includes(key)),
      ]),
    )
  }
  return visit(document, [], true)
}

// No message quotes a value, which may be a secret.
const wordsOf = (fault: SchemaFault): string => {
  const { issue } = fault
  if (issue._tag === "MissingKey") return "is required"
  if (issue._tag === "UnexpectedKey") return "is not a supported field"
  if (issue._tag !== "InvalidType") return schemaMessageOf(fault)
  return `must be ${issue.ast._tag === "Arrays" ? "a list" : issue.ast._tag === "String" ? "text: put it in quotes" : "a mapping"}`
}

/** Decodes part of a file, and reports every fault with its path. A field that `schema` lacks is a fault. */
export const decodePart = <A>(
  schema: Schema.Decoder<A>,
  part: unknown,
  file: string,
  at: Path = [],
): Effect.Effect<A, InvalidConfiguration> =>
  Effect.mapError(
    Schema.decodeUnknownEffect(schema)(part, { errors: "all", onExcessProperty: "error" }),
    ({ issue }) => {
      const problems = faultsIn(issue).map(
        (fault) => `${file}: ${placeOf([...at, ...fault.path]) || "the file"} ${wordsOf(fault)}`,
      )
      return new InvalidConfiguration({ problems })
    },
  )

// The parser quotes what it cannot read, which may be a password that begins with * or !.
const withoutValues = (message: string): string =>
  message.startsWith("Duplicate key") || !message.includes("'")
    ? message
    : `${message.replace(/ ?'.*'/s, "")}. If that is a value, put it in quotes`

const MISHAPS = [
  [/^```/, "is a Markdown fence; remove it"],
  [/^[ -]*(?:[\w."@-]+:)? *\u00a0/, "has a no-break space, as text from a web page may; type a plain one"],
] as const

/** Detects damage from copying and pasting, which the parser would misread or explain badly. */
const mishapIn = (text: string): string | undefined => {
  // An empty file may be a failed copy, and accepting it could silently switch TLS off.
  if (text.trim() === "") return "is empty; delete it, or put a comment in it"
  for (const [index, line] of text.split("\n").entries())
    for (const [pattern, words] of MISHAPS) if (pattern.test(line)) return `line ${index + 1} ${words}`
  return undefined
}

/** Parses a file's single YAML document, without filling in placeholders. */
export const parseYamlFile = Effect.fnUntraced(function* (
  path: string,
): Effect.fn.Return<unknown, InvalidConfiguration, FileSystem.FileSystem> {
  const invalid = (problem: string): InvalidConfiguration => new InvalidConfiguration({ problems: [problem] })
  const text = yield* Effect.mapError(readTextFile(path, { maxBytes: MAX_BYTES }), ({ message }) => invalid(message))
  const mishap = mishapIn(text)
  if (mishap !== undefined) return yield* invalid(`${path}: ${mishap}`)
  const parsed = Yaml.parse(text)
  if (Result.isFailure(parsed)) return yield* invalid(`${path}: ${withoutValues(parsed.failure.message)}`)
  if (isTooLarge(parsed.success)) return yield* invalid(`${path}: the file holds more than ${MAX_VALUES} values`)
  return parsed.success ?? {}
})

export interface ConfigFiles {
  /** Undefined where no file is to be read. */
  readonly directory: string | undefined
  readonly environment: Environment
}

export interface YamlFile<A> {
  readonly path: string
  readonly content: A
}

/** `<name>.yaml` or `<name>.yml` in the directory, with `${NAME}` and `${NAME:-default}` filled in. None if there is neither. */
export const readYamlFile = Effect.fnUntraced(function* <A>(
  { directory, environment }: ConfigFiles,
  name: string,
  schema: Schema.Decoder<A>,
): Effect.fn.Return<Option.Option<YamlFile<A>>, InvalidConfiguration, FileSystem.FileSystem> {
  const fs = yield* FileSystem.FileSystem
  const invalid = (problem: string): InvalidConfiguration => new InvalidConfiguration({ problems: [problem] })
  if (directory === undefined) return Option.none()
  const [path, twin] = yield* Effect.filter(
    [`${name}.yaml`, `${name}.yml`].map((file) => join(directory, file)),
    (file) =>
      // A dangling symbolic link counts as an unreadable file, not as an absent one.
      Effect.mapError(
        Effect.catch(Effect.as(fs.readLink(file), true), () => fs.exists(file)),
        ({ reason }) => invalid(`${file}: cannot be read (${reason._tag})`),
      ),
  )
  if (path === undefined) return Option.none()
  if (twin !== undefined) return yield* invalid(`there is both ${path} and ${twin}; remove one`)

  const parsed = yield* parseYamlFile(path)
  const problems: Array<string> = []
  const document = expand(parsed, environment, (at, problem) =>
    problems.push(`${path}: ${placeOf(at) || "the file"} ${problem}`),
  )
  if (problems.length > 0) return yield* new InvalidConfiguration({ problems })
  yield* Effect.logInfo(`Read ${path}`)
  return Option.some({ path, content: yield* decodePart(schema, document, path) })
})
