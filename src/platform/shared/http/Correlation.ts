import { randomUUID } from "node:crypto"
import { Context, Predicate } from "effect"
import { HttpServerRequest } from "effect/http"

export interface RequestMarks {
  readonly request_id: string
  readonly source_service: string | undefined
}

/** These go into a header and the log, so anything odd is passed over. */
const ifPlain = (header: unknown): string | undefined =>
  Predicate.isString(header) && /^[ -~]{1,128}$/.test(header) ? header : undefined

export const marksOf = (headers: Readonly<Record<string, unknown>>, madeUp: string = randomUUID()): RequestMarks => ({
  request_id: ifPlain(headers["x-request-id"]) ?? madeUp,
  source_service: ifPlain(headers["x-source-service"]),
})

const ID = Symbol("request id")

/** The caller's `X-Request-Id`, or one that is made up once for the request. */
export const correlationOf = ({ source, headers }: HttpServerRequest.HttpServerRequest): RequestMarks => {
  const marks = marksOf(headers, ID in source ? String(source[ID]) : undefined)
  Reflect.set(source, ID, marks.request_id)
  return marks
}

export const correlationIn = (context: Context.Context<never>): RequestMarks | undefined => {
  const request = Context.getOrUndefined(context, HttpServerRequest.HttpServerRequest)
  return request && correlationOf(request)
}
