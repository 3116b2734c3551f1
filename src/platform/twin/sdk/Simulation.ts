import { Effect, type Schema } from "effect"
import { placeOf } from "../../../lib/SchemaFaults.ts"
import { InvalidInput, isInvalidInput } from "./Errors.ts"
import { frozen } from "./Frozen.ts"
import { decodeInput, decodeOwn, encodeOwn, jsonSchemaOf, type Model } from "./Model.ts"
import { type Identity, type ParameterSet, returned, type Simulation, type Work } from "./Module.ts"
import type { RunContext, Workspace } from "./RunContext.ts"

export interface SimulationDefinition<Config, Scenario, Parameters, Result> extends Identity {
  readonly config: Model<Config>
  readonly scenario: Model<Scenario>
  readonly parameters: Model<Parameters>
  readonly result: Model<Result>
  /** The baseline's parameters. If omitted, the defaults of the `parameters` schema are used. */
  readonly defaultParameters?: NoInfer<Parameters>
  /** Identifies the version of the source data. When it changes, the same config builds a new scenario. */
  readonly revision?: (config: Config) => Work<string>
  /** The slow part, done once: fetch, and keep what is large in the workspace. */
  readonly buildScenario: (config: Config) => Work<NoInfer<Scenario>, Workspace>
  /** The quick part, done for each set of parameters. */
  readonly simulate: (scenario: Scenario, parameters: Parameters) => Work<NoInfer<Result>, Workspace>
}

/** Prefixes each field error with its path in the request, so that the caller can tell which parameter set failed. */
const placed =
  (at: ReadonlyArray<PropertyKey>) =>
  (error: Error): Error =>
    isInvalidInput(error)
      ? new InvalidInput({ problems: error.problems.map((problem) => `${placeOf(at)}.${problem}`) })
      : error

/** A what-if: a scenario that is built once, and run with any number of parameters. */
export const defineSimulation = <Config, Scenario, Parameters, Result>(
  definition: SimulationDefinition<Config, Scenario, Parameters, Result>,
): Simulation & SimulationDefinition<Config, Scenario, Parameters, Result> => {
  const { config, scenario, parameters, result, defaultParameters, revision, buildScenario, simulate } = definition

  const parametersOf = (set: ParameterSet): Effect.Effect<Parameters, Error> => {
    if (set !== null) return decodeInput(parameters, set.given, set.at)
    return defaultParameters === undefined
      ? decodeOwn(parameters, {}, "The baseline, for want of defaultParameters,")
      : Effect.succeed(defaultParameters)
  }

  return {
    ...definition,
    _tag: "Simulation",
    schemas: {
      config_schema: jsonSchemaOf(config),
      scenario_schema: jsonSchemaOf(scenario),
      parameters_schema: jsonSchemaOf(parameters),
      result_schema: jsonSchemaOf(result),
    },
    identify: Effect.fnUntraced(function* (given): Effect.fn.Return<Schema.Json, Error, RunContext> {
      const decoded = yield* decodeInput(config, given, ["config"])
      const state =
        revision === undefined
          ? null
          : yield* Effect.mapError(returned(revision(decoded), "revision"), placed(["config"]))
      return [yield* encodeOwn(config, decoded, "The config"), state]
    }),
    build: Effect.fnUntraced(function* (given) {
      const built = yield* Effect.mapError(
        returned(buildScenario(yield* decodeInput(config, given, ["config"])), "buildScenario"),
        placed(["config"]),
      )
      return yield* encodeOwn(scenario, built, "The scenario")
    }),
    execute: Effect.fnUntraced(function* (stored, sets) {
      // All are checked before any is run.
      const points = yield* Effect.forEach(sets, (set) =>
        Effect.map(parametersOf(set), (point) => ({ point, at: set?.at ?? ["baseline"] })),
      )
      const built = frozen(yield* decodeOwn(scenario, stored, "The stored scenario"))
      return yield* Effect.forEach(points, ({ point, at }) =>
        Effect.all({
          parameters: encodeOwn(parameters, point, "The parameters"),
          result: returned(simulate(built, point), "simulate").pipe(
            Effect.mapError(placed(at)),
            Effect.flatMap((value) => encodeOwn(result, value, "The result")),
          ),
        }),
      )
    }),
  }
}
