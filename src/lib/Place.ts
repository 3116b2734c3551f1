import { Predicate } from "effect"

/** Where a value stands in a document, as people write it: `brokers[0].host`. */
export const placeOf = (path: ReadonlyArray<PropertyKey>): string =>
  path.map((key, index) => (Predicate.isNumber(key) ? `[${key}]` : `${index === 0 ? "" : "."}${String(key)}`)).join("")
