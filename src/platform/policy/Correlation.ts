import { randomUUID } from "node:crypto"
import { Context } from "effect"
import { HttpServerRequest } from "effect/http"

export interface RequestMarks {
  readonly request_id: string
  readonly source_service: string | undefined
}

const known = new WeakMap<object, RequestMarks>()

/** These go into a header and the log, so anything odd is passed over. */
const ifPlain = (header: string | undefined): string | undefined =>
  header !== undefined && /^[ -~]{1,128}$/.test(header) ? header : undefined

/** The caller's `X-Request-Id`, or one that is made up once for the request. */
export const correlationOf = ({ source, headers }: HttpServerRequest.HttpServerRequest): RequestMarks => {
  const marks = known.get(source) ?? {
    request_id: ifPlain(headers["x-request-id"]) ?? randomUUID(),
    source_service: ifPlain(headers["x-source-service"]),
  }
  known.set(source, marks)
  return marks
}

export const correlationIn = (context: Context.Context<never>): RequestMarks | undefined => {
  const request = Context.getOrUndefined(context, HttpServerRequest.HttpServerRequest)
  return request && correlationOf(request)
}
