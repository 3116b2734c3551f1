import { Cause, Effect, Schema } from "effect"
import { HttpClientError, HttpClientResponse } from "effect/http"
import { Fault } from "../../lib/http/Errors.ts"

/** Any failed call, in words for the user. */
export class Problem extends Schema.TaggedError<Problem>()("Problem", {
  /** Null when there was no usable answer. */
  status: Schema.NullOr(Schema.Int),
  message: Schema.String,
  faults: Schema.Array(Fault),
}) {
  /** What the server said about one field of the body. */
  about(field: string): string | undefined {
    const faults = this.faults.filter(({ loc }) => loc[0] === "body" && loc[1] === field)
    return faults.length === 0 ? undefined : faults.map(wordsOf).join(" ")
  }
}

const wordsOf = ({ msg }: Fault): string => {
  const words = msg.replace(/^Value error, /, "")
  return /^[a-z]+ /.test(words) ? words.charAt(0).toUpperCase() + words.slice(1) : words
}

const ErrorBody = Schema.Struct({ detail: Schema.Union([Schema.String, Schema.Array(Fault)]) })

const withStatus = (status: number, detail: typeof ErrorBody.Type.detail): Problem => {
  if (typeof detail !== "string") return new Problem({ status, message: detail.map(wordsOf).join(" "), faults: detail })
  const message =
    status === 401
      ? "Your session has ended."
      : detail.startsWith("DT error")
        ? `The Digital Twin gave no data (status ${status}).`
        : detail
  return new Problem({ status, message, faults: [] })
}

/** Reads an error of any status, since the twin and proxies can send statuses that the API does not declare. */
export const refusalIn = (response: HttpClientResponse.HttpClientResponse): Effect.Effect<never, Problem> =>
  HttpClientResponse.schemaBodyJson(ErrorBody)(response).pipe(
    Effect.orElseSucceed(() => ({ detail: `The service answered with status ${response.status}.` })),
    Effect.flatMap(({ detail }) => withStatus(response.status, detail)),
  )

export const problemOf = (error: unknown): Problem => {
  if (Schema.is(Problem)(error)) return error
  const message = Cause.isTimeoutError(error)
    ? "The service took too long to answer."
    : HttpClientError.isHttpClientError(error) && error.reason._tag === "TransportError"
      ? "The service cannot be reached."
      : "The service gave an answer that this page cannot read."
  return new Problem({ status: null, message, faults: [] })
}
