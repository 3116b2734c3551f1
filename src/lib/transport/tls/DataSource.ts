import { Effect, type FileSystem, Schema } from "effect"
import type { Environment } from "../../config/DotEnv.ts"
import { InvalidConfiguration } from "../../config/Environment.ts"
import { readSettingFile } from "../../config/SettingFile.ts"
import { value } from "../../config/Values.ts"
import { maybe, scalar } from "../../config/YamlValues.ts"

const Base64Text = scalar(
  value("base64", (text) => (/^[\w+/\s-]*={0,2}$/.test(text) ? Buffer.from(text, "base64").toString() : undefined)),
)

export const DataSource = Schema.Struct({
  filename: maybe(Schema.String),
  inline_string: maybe(Schema.String),
  inline_bytes: maybe(Base64Text),
  environment_variable: maybe(Schema.String),
  // Every file is watched, so this changes nothing.
  watched_directory: maybe(Schema.Struct({ path: Schema.String })),
}).check(
  Schema.makeFilter(
    ({ watched_directory: _, ...sources }) =>
      Object.keys(sources).length === 1 ||
      "must have exactly one of filename, inline_string, inline_bytes and environment_variable",
  ),
)
export type DataSource = typeof DataSource.Type

export const readSource = Effect.fnUntraced(function* (
  source: DataSource,
  place: string,
  environment: Environment,
): Effect.fn.Return<string, InvalidConfiguration, FileSystem.FileSystem> {
  const { filename, inline_string, inline_bytes, environment_variable: variable } = source
  const text =
    variable === undefined
      ? (inline_string ?? inline_bytes ?? (yield* readSettingFile(place, filename)))
      : environment[variable]
  if (text) return text
  return yield* new InvalidConfiguration({
    problems: [`${place} ${variable === undefined ? "is empty" : `needs the variable ${variable}, which is not set`}`],
  })
})
