import { Schema } from "effect"
import { text } from "./Text.ts"

// Escaping is not enough: the twin decodes %2F before it routes, and URL parsers resolve dot segments.
const isOnePathSegment = (id: string): boolean => !/^\.*$|[/\\%?#\p{Cc}]/u.test(id)

/** An operator's network: the alias of its organisation at the identity provider. */
export const NetworkId = text(255).check(
  Schema.makeFilter(isOnePathSegment, {
    message: "must be a network id: not empty or only dots, and without / \\ % ? # or control characters",
  }),
)
export type NetworkId = typeof NetworkId.Type

export const isNetworkId: (value: unknown) => value is NetworkId = Schema.is(NetworkId)
