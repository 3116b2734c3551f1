import { Effect, Predicate, type Schema } from "effect"
import { type InvalidInput, RunFailed } from "./Errors.ts"
import type { RunContext, Workspace } from "./RunContext.ts"

// A module as the runtime sees it. Parts take and return JSON, so that differently typed ones fit in one list.

export interface Identity {
  /** Begins with its module's name and a dot. */
  readonly key: string
  readonly version: string
  readonly description?: string | undefined
}

/** A module's code may fail with any error. A `RunError` keeps its HTTP status, and any other becomes a 500. */
export type Work<A, R = never> = Effect.Effect<A, Error, RunContext | R>

interface Part<Kind extends string> extends Identity {
  readonly _tag: Kind
  /** JSON Schemas, by the name that `describe` gives them. */
  readonly schemas: Readonly<Record<string, object>>
}

export interface App extends Part<"App"> {
  readonly execute: (body: Schema.Json) => Work<Schema.Json>
}

export interface Component extends Part<"Component"> {
  readonly execute: (input: Schema.Json) => Effect.Effect<Schema.Json, InvalidInput | RunFailed>
}

export interface Outcome {
  /** The parameters, with defaults filled in. */
  readonly parameters: Schema.Json
  readonly result: Schema.Json
}

/** Parameters as the caller sent them, and their path in the request. Null means the baseline. */
export type ParameterSet = { readonly given: Schema.Json; readonly at: ReadonlyArray<string | number> } | null

export interface Simulation extends Part<"Simulation"> {
  /** Gives a config's cache key. Configs with equal keys share a scenario. */
  readonly identify: (config: Schema.Json) => Work<Schema.Json>
  readonly build: (config: Schema.Json) => Work<Schema.Json, Workspace>
  readonly execute: (
    scenario: Schema.Json,
    sets: ReadonlyArray<ParameterSet>,
  ) => Work<ReadonlyArray<Outcome>, Workspace>
}

export interface Module {
  readonly _tag: "Module"
  readonly name: string
  readonly version: string
  readonly apps: ReadonlyArray<App>
  readonly components: ReadonlyArray<Component>
  readonly simulations: ReadonlyArray<Simulation>
}

export const defineModule = (
  definition: Pick<Module, "name" | "version"> & Partial<Pick<Module, "apps" | "components" | "simulations">>,
): Module => ({ _tag: "Module", apps: [], components: [], simulations: [], ...definition })

export const isModule = (value: unknown): value is Module =>
  Predicate.isObject(value) &&
  value._tag === "Module" &&
  [value.apps, value.components, value.simulations].every(Array.isArray)

/** Gives a clear error if a module's function returns no Effect, as an `async` one in plain JavaScript would. */
export const returned = <A, R>(work: Work<A, R>, name: string): Work<A, R> =>
  Effect.isEffect(work)
    ? work
    : new RunFailed({ message: `${name} must return an Effect: write it with Effect.fn(function* …)` })
