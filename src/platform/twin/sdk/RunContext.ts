import { Context, type Effect, type Schema } from "effect"
import type { RunError } from "./Errors.ts"
import type { Model } from "./Model.ts"

// The services that a module's code can use. For the current time, use Effect's `DateTime.now`.

/** The fetchers of `values.yaml`. */
export class Values extends Context.Service<
  Values,
  {
    /** Every row that the caller may read. If there are too many, it fails rather than truncates. */
    readonly fetch: <A>(
      id: string,
      payload: Schema.JsonObject,
      row: Model<A>,
    ) => Effect.Effect<ReadonlyArray<A>, RunError>
  }
>()("celine-grid/twin/Values") {}

/** The catalogue's governed query, for what no fetcher covers. */
export class Datasets extends Context.Service<
  Datasets,
  { readonly query: <A>(sql: string, row: Model<A>) => Effect.Effect<ReadonlyArray<A>, RunError> }
>()("celine-grid/twin/Datasets") {}

/** Runs any module's component, by its key. */
export class Components extends Context.Service<
  Components,
  { readonly compute: <A>(key: string, input: Schema.Json, output: Model<A>) => Effect.Effect<A, RunError> }
>()("celine-grid/twin/Components") {}

export class Events extends Context.Service<
  Events,
  {
    readonly hasBroker: boolean
    /** Completes once the broker has it, and at once if there is no broker. */
    readonly publish: (type: string, payload: Schema.Json) => Effect.Effect<void, RunError>
  }
>()("celine-grid/twin/Events") {}

export type Cell = string | number | boolean | null

/** A scenario's own folder. It can be written only while the scenario is built. */
export class Workspace extends Context.Service<
  Workspace,
  {
    readonly writeJson: (name: string, value: Schema.Json) => Effect.Effect<void, RunError>
    readonly readJson: <A>(name: string, model: Model<A>) => Effect.Effect<A, RunError>
    readonly writeParquet: (
      name: string,
      rows: ReadonlyArray<Readonly<Record<string, Cell>>>,
    ) => Effect.Effect<void, RunError>
    readonly readParquet: <A>(name: string, row: Model<A>) => Effect.Effect<ReadonlyArray<A>, RunError>
    readonly listFiles: Effect.Effect<ReadonlyArray<string>, RunError>
  }
>()("celine-grid/twin/Workspace") {}

export type RunContext = Values | Datasets | Components | Events
