// Finding a caller's token, refusing a bad one, and declaring it in an OpenAPI document.
import { Record, Schema } from "effect"
import type { HttpServerRequest } from "effect/http"
import type { OpenApi } from "effect/http-api"
import { Unauthorized, Unavailable } from "./Errors.ts"

export const MISSING_TOKEN = "Missing authentication token"

const BEARER = /^bearer(?:\s+|$)/i

export const afterBearer = (header: string | undefined): string | undefined => {
  const prefix = header === undefined ? null : BEARER.exec(header)
  return prefix === null ? undefined : header?.slice(prefix[0].length)
}

/** The sign-in proxy's header comes first, and if it holds a bad token the other is not tried. */
export const tokenOf = ({ headers }: HttpServerRequest.HttpServerRequest, tokenHeader: string): string | undefined =>
  (afterBearer(headers[tokenHeader]) ?? headers[tokenHeader]) || afterBearer(headers.authorization) || undefined

export type Refusal = Unauthorized | Unavailable

// A 401 would send the browser to sign in, at the very provider that is away.
export const refusalOf = (error: {
  readonly _tag: "TokenRejected" | "SigningKeysUnavailable"
  readonly message: string
}): Refusal =>
  error._tag === "SigningKeysUnavailable"
    ? new Unavailable({ detail: "Identity provider unavailable" })
    : new Unauthorized({ detail: error.message })

const canRefuse = Schema.is(Schema.Struct({ responses: Schema.Struct({ 401: Schema.Unknown }) }))

/** Says in the OpenAPI document that every operation which can answer 401 takes a bearer token. */
export const withBearerToken = (document: Partial<OpenApi.OpenAPISpec>): object => ({
  ...document,
  components: {
    ...document.components,
    securitySchemes: { bearer: { type: "http", scheme: "bearer", bearerFormat: "JWT" } },
  },
  paths: Record.map(document.paths ?? {}, (path) =>
    Object.fromEntries(
      Object.entries<unknown>({ ...path }).map(([method, operation]) => [
        method,
        canRefuse(operation) ? { ...operation, security: [{ bearer: [] }] } : operation,
      ]),
    ),
  ),
})
