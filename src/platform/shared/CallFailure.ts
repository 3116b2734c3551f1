import { type Cause, Predicate, type Schema } from "effect"
import type { HttpClientError } from "effect/http"

/** A short cause for a failed outgoing request. The error's own message has the URL, which callers must not see. */
export const causeOf = (error: HttpClientError.HttpClientError | Schema.SchemaError | Cause.TimeoutError): string => {
  if (error._tag === "TimeoutError") return "too slow"
  if (error._tag === "SchemaError" || error.reason._tag === "DecodeError") return "not the JSON that is expected"
  if (error.response !== undefined) return `status ${error.response.status}`
  const { cause } = error.reason
  return Predicate.hasProperty(cause, "code") && Predicate.isString(cause.code) ? cause.code : "not reached"
}
