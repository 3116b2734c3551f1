import { Predicate } from "effect"

const isPlain = (value: unknown): value is object =>
  Array.isArray(value) || (Predicate.isObject(value) && Object.getPrototypeOf(value) === Object.prototype)

/**
 * Deep-freezes plain objects and arrays, so that one run of a sweep cannot change the data that the next one reads.
 * Class instances are left as they are.
 */
export const frozen = <A>(value: A): A => {
  if (isPlain(value) && !Object.isFrozen(value)) Object.values(Object.freeze(value)).forEach(frozen)
  return value
}
