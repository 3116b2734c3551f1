import { Context, Effect, Schema } from "effect"
import { NotFound } from "../../../lib/http/Errors.ts"

/** Where a worker finds a module: `module:export` as configured, and the URL that it resolves to. */
export const ModuleSource = Schema.Struct({ module: Schema.String, name: Schema.String, url: Schema.String })
export type ModuleSource = typeof ModuleSource.Type

/** An app or a simulation as the server knows it. Its code is only ever in a worker. */
export const Described = Schema.Struct({
  key: Schema.String,
  version: Schema.String,
  module: Schema.String,
  description: Schema.String,
  schemas: Schema.Record(Schema.String, Schema.Json),
})
export type Described = typeof Described.Type

export const DescribedModule = Schema.Struct({
  name: Schema.String,
  version: Schema.String,
  apps: Schema.Array(Described),
  simulations: Schema.Array(Described),
})
export type DescribedModule = typeof DescribedModule.Type

/** What the enabled modules hold. */
export class Registry extends Context.Service<
  Registry,
  {
    readonly modules: ReadonlyArray<DescribedModule>
    readonly sources: ReadonlyArray<ModuleSource>
    readonly apps: ReadonlyMap<string, Described>
    readonly simulations: ReadonlyMap<string, Described>
  }
>()("celine-grid/platform/twin/runtime/Registry") {}

export const lookUp = <Part>(
  parts: ReadonlyMap<string, Part>,
  kind: string,
  key: string,
): Effect.Effect<Part, NotFound> =>
  Effect.mapError(Effect.fromNullishOr(parts.get(key)), () => new NotFound({ detail: `There is no ${kind} ${key}` }))
