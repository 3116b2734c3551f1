import { Effect, identity, type Schema } from "effect"
import { decodeInput, encodeOwn, jsonSchemaOf, type Model } from "./Model.ts"
import { type App, type Identity, returned, type Work } from "./Module.ts"

export interface AppDefinition<Config, Result> extends Identity {
  readonly config: Model<Config>
  readonly result: Model<Result>
  /** From the request's body to what `config` decodes. */
  readonly inputMapper?: (body: Schema.Json) => unknown
  /** From the result to the reply's body. */
  readonly outputMapper?: (result: Result) => Schema.Json
  readonly run: (config: Config) => Work<NoInfer<Result>>
}

/** An operation that callers run at `POST /apps/{key}/run`. */
export const defineApp = <Config, Result>(
  definition: AppDefinition<Config, Result>,
): App & AppDefinition<Config, Result> => {
  const { config, result, inputMapper = identity, outputMapper, run } = definition
  return {
    ...definition,
    _tag: "App",
    schemas: { input_schema: jsonSchemaOf(config), output_schema: jsonSchemaOf(result) },
    execute: Effect.fnUntraced(function* (body) {
      const value = yield* returned(run(yield* decodeInput(config, inputMapper(body), [])), "run")
      const json = yield* encodeOwn(result, value, "The result")
      return outputMapper === undefined ? json : outputMapper(value)
    }),
  }
}
