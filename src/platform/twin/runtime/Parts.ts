import { Result, SemVer } from "effect"
import type { App, Component, Identity, Module, Simulation } from "../sdk/Module.ts"

export interface Parts {
  readonly apps: ReadonlyMap<string, App>
  readonly components: ReadonlyMap<string, Component>
  readonly simulations: ReadonlyMap<string, Simulation>
}

export const byKey = <Part extends Identity>(parts: ReadonlyArray<Part>): ReadonlyMap<string, Part> =>
  new Map(parts.map((part) => [part.key, part]))

export const partsOf = (modules: ReadonlyArray<Module>): Parts => ({
  apps: byKey(modules.flatMap(({ apps }) => apps)),
  components: byKey(modules.flatMap(({ components }) => components)),
  simulations: byKey(modules.flatMap(({ simulations }) => simulations)),
})

const isVersion = (version: unknown): boolean => Result.isSuccess(SemVer.parse(String(version)))

/** Validates a module. Keys must be safe in URLs and topics, and begin with the module's name to avoid clashes. */
export const problemsOf = ({ name, version: own, apps, components, simulations }: Module): ReadonlyArray<string> => [
  ...(isVersion(own) ? [] : ["has no version such as 1.0.0"]),
  ...Object.entries({ App: apps, Component: components, Simulation: simulations }).flatMap(([kind, parts]) =>
    parts.flatMap((part, index) => {
      if (part?._tag !== kind) return `has something among its ${kind.toLowerCase()}s that define${kind} did not make`
      const { key, version } = part
      if (!/^[\w.-]{1,99}\w$/.test(key) || !String(key).startsWith(`${name}.`))
        return `has the key ${key}, which must be ${name}.<name>`
      if (parts.findIndex((other) => other?.key === key) !== index) return `has the key ${key} twice`
      return isVersion(version) ? [] : `gives ${key} no version such as 1.0.0`
    }),
  ),
]
