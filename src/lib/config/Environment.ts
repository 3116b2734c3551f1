import { Effect, FileSystem, Record, Result, Schema } from "effect"
import { faultsIn, placeOf, schemaMessageOf } from "../SchemaFaults.ts"
import { readTextFile } from "../TextFile.ts"
import { type Environment, parseDotEnv } from "./DotEnv.ts"

const DOT_ENV = ".env"

/** Names each offending variable and what is wrong with it, never its value, which may be a secret. */
export class InvalidConfiguration extends Schema.TaggedError<InvalidConfiguration>()("InvalidConfiguration", {
  problems: Schema.Array(Schema.String),
}) {
  override get message(): string {
    return ["Invalid configuration:", ...this.problems].join("\n  ")
  }
}

// The Python service matched names in any case. Where both spellings are set, the capitals win.
const inCapitals = (variables: Environment): Environment => ({
  ...Record.mapKeys(variables, (name) => name.toUpperCase()),
  ...variables,
})

/** The process's variables, over those of a `.env` file in the working directory. */
export const loadEnvironment = Effect.fnUntraced(function* (
  ambient: Environment,
): Effect.fn.Return<Environment, InvalidConfiguration, FileSystem.FileSystem> {
  const fs = yield* FileSystem.FileSystem
  // A directory of that name is a Python virtual environment.
  const hasFile = yield* fs
    .stat(DOT_ENV)
    .pipe(Effect.match({ onSuccess: ({ type }) => type !== "Directory", onFailure: () => false }))
  if (!hasFile) return inCapitals(ambient)
  const content = yield* readTextFile(DOT_ENV, { maxBytes: 1024 * 1024 }).pipe(
    Effect.mapError((error) => new InvalidConfiguration({ problems: [error.message] })),
  )
  const saved = parseDotEnv(content, ambient)
  if (Result.isFailure(saved)) {
    return yield* new InvalidConfiguration({
      problems: [`${DOT_ENV}, line ${saved.failure}: expected NAME=value, with any quote closed`],
    })
  }
  return { ...inCapitals(saved.success), ...inCapitals(ambient) }
})

/** Decodes every variable before failing, where `Config.all` would stop at the first. A blank one counts as unset. */
export const decodeVariables = <A>(
  schema: Schema.Decoder<A>,
  environment: Environment,
): Effect.Effect<A, InvalidConfiguration> => {
  const given = Record.filter(
    Record.map(environment, (value) => value?.trim() ?? ""),
    (value) => value !== "",
  )
  return Schema.decodeUnknownEffect(schema)(given, { errors: "all" }).pipe(
    Effect.mapError(({ issue }) => {
      const problems = faultsIn(issue).map(
        (fault) =>
          `${placeOf(fault.path.slice(0, 1))} ${fault.issue._tag === "MissingKey" ? "is required" : schemaMessageOf(fault)}`,
      )
      return new InvalidConfiguration({ problems })
    }),
  )
}
