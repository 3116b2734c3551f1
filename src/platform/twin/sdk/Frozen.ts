import { Predicate } from "effect"

const isPlain = (value: unknown): value is object =>
  Array.isArray(value) || (Predicate.isObject(value) && Object.getPrototypeOf(value) === Object.prototype)

/** The points of a sweep share their data, and one must not change it for the next. Classes guard themselves. */
export const frozen = <A>(value: A): A => {
  if (isPlain(value) && !Object.isFrozen(value)) Object.values(Object.freeze(value)).forEach(frozen)
  return value
}
