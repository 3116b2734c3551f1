import { Array as Arr, Predicate } from "effect"

const MAX_DEPTH = 5

const messagesOf = (error: unknown, depth: number): ReadonlyArray<string> => {
  if (!Predicate.isObject(error)) return Predicate.isString(error) ? [error] : []
  const own = [error.message, error.code].filter(Predicate.isString).find((text) => text !== "")
  return [...(own === undefined ? [] : [own]), ...(depth < MAX_DEPTH ? messagesOf(error.cause, depth + 1) : [])]
}

/** An error and its causes on one line, without stack traces. */
export const explain = (error: unknown): string => Arr.dedupe(messagesOf(error, 0)).join(": ")
