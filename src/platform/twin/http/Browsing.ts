import { Effect } from "effect"
import { lookUp, type Registered } from "../runtime/Registry.ts"
import type { App, Simulation } from "../sdk/Module.ts"
import { permitted } from "./Access.ts"
import type { Listing } from "./Api.ts"

type Part = Registered<App | Simulation>

const listingOf = ({ key, version, module, description = "" }: Part): Listing => ({ key, version, module, description })

/** The two handlers that apps and simulations share. */
export const browsing = (parts: ReadonlyMap<string, Part>, kind: string) => ({
  list: () => Effect.as(permitted("read", "*"), [...parts.values()].map(listingOf)),
  describe: ({ params: { key } }: { readonly params: { readonly key: string } }) =>
    permitted("read", key).pipe(
      Effect.andThen(lookUp(parts, kind, key)),
      Effect.map((part) => ({ ...listingOf(part), ...part.schemas })),
    ),
})
