import { randomUUID } from "node:crypto"
import { Context, Predicate } from "effect"
import { HttpServerRequest } from "effect/http"

export interface RequestOrigin {
  readonly request_id: string
  readonly source_service: string | undefined
}

/** These values go into a header and the log, so only short, printable ASCII is accepted. */
const ifPlain = (header: unknown): string | undefined =>
  Predicate.isString(header) && /^[ -~]{1,128}$/.test(header) ? header : undefined

const originOf = (headers: Readonly<Record<string, unknown>>, madeUp: string = randomUUID()): RequestOrigin => ({
  request_id: ifPlain(headers["x-request-id"]) ?? madeUp,
  source_service: ifPlain(headers["x-source-service"]),
})

const ID = Symbol("request id")

/** The caller's `X-Request-Id`, or one that is made up once for the request. */
export const correlationOf = ({ source, headers }: HttpServerRequest.HttpServerRequest): RequestOrigin => {
  const origin = originOf(headers, ID in source ? String(source[ID]) : undefined)
  Reflect.set(source, ID, origin.request_id)
  return origin
}

export const correlationIn = (context: Context.Context<never>): RequestOrigin | undefined => {
  const request = Context.getOrUndefined(context, HttpServerRequest.HttpServerRequest)
  return request && correlationOf(request)
}
