import { Context, Effect, Result, SemVer } from "effect"
import { NotFound } from "../../../http/api/Errors.ts"
import type { App, Component, Identity, Module, Simulation } from "../sdk/Module.ts"

export type Registered<Part> = Part & { readonly module: string }

export interface Parts {
  readonly apps: ReadonlyMap<string, Registered<App>>
  readonly components: ReadonlyMap<string, Registered<Component>>
  readonly simulations: ReadonlyMap<string, Registered<Simulation>>
}

/** Where a worker finds a module that has been checked. */
export interface ModuleSource {
  readonly url: string
  readonly name: string
}

/** What the enabled modules hold. */
export class Registry extends Context.Service<
  Registry,
  Parts & { readonly modules: ReadonlyArray<Module>; readonly sources: ReadonlyArray<ModuleSource> }
>()("celine-grid/platform/twin/Registry") {}

export const MODULE_NAME = /^[a-z\d][\w-]{0,63}$/i

/** What is wrong with a module's parts. A key goes into paths and topics, and no module can take another's. */
export const problemsOf = ({ name, apps, components, simulations }: Module): ReadonlyArray<string> =>
  Object.entries({ App: apps, Component: components, Simulation: simulations }).flatMap(([kind, parts]) =>
    parts.flatMap((part, index) => {
      if (part?._tag !== kind) return `has something among its ${kind.toLowerCase()}s that define${kind} did not make`
      const { key, version } = part
      if (!/^[\w.-]{1,99}\w$/.test(key) || !key.startsWith(`${name}.`))
        return `has the key ${key}, which must be ${name}.<name>`
      if (parts.findIndex((other) => other?.key === key) !== index) return `has the key ${key} twice`
      return Result.isSuccess(SemVer.parse(String(version))) ? [] : `gives ${key} no version such as 1.0.0`
    }),
  )

export const partsOf = (modules: ReadonlyArray<Module>): Parts => {
  const byKey = <Part extends Identity>(
    pick: (module: Module) => ReadonlyArray<Part>,
  ): ReadonlyMap<string, Registered<Part>> =>
    new Map(
      modules.flatMap((module) => pick(module).map((part) => [part.key, { ...part, module: module.name }] as const)),
    )
  return {
    apps: byKey(({ apps }) => apps),
    components: byKey(({ components }) => components),
    simulations: byKey(({ simulations }) => simulations),
  }
}

export const lookUp = <Part>(
  parts: ReadonlyMap<string, Part>,
  kind: string,
  key: string,
): Effect.Effect<Part, NotFound> =>
  Effect.mapError(Effect.fromNullishOr(parts.get(key)), () => new NotFound({ detail: `There is no ${kind} ${key}` }))
