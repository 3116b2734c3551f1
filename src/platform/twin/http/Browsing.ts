import { Effect } from "effect"
import { lookUp, type Described } from "../runtime/Registry.ts"
import { permitted } from "./Access.ts"
import type { Listing } from "./Api.ts"

const listingOf = ({ key, version, module, description }: Described): Listing => ({ key, version, module, description })

/** The two handlers that apps and simulations share. */
export const browsing = (parts: ReadonlyMap<string, Described>, kind: string) => ({
  list: () => Effect.as(permitted("read", "*"), [...parts.values()].map(listingOf)),
  describe: ({ params: { key } }: { readonly params: { readonly key: string } }) =>
    permitted("read", key).pipe(
      Effect.andThen(lookUp(parts, kind, key)),
      Effect.map((part) => ({ ...listingOf(part), ...part.schemas })),
    ),
})
