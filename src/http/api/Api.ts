import { Record, Schema } from "effect"
import { HttpApi, OpenApi } from "effect/http-api"
import { AdminApi } from "./AdminApi.ts"
import { AlertsApi } from "./AlertsApi.ts"
import { EventsApi } from "./EventsApi.ts"
import { GridApi } from "./GridApi.ts"
import { NoticesApi } from "./NoticesApi.ts"
import { SystemApi } from "./SystemApi.ts"
import { TeamApi } from "./TeamApi.ts"
import { UserApi } from "./UserApi.ts"
import { WhatIfApi } from "./WhatIfApi.ts"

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

/** The whole contract. Routing, validation, the OpenAPI document and typed clients all come from it. */
export class Api extends HttpApi.make("celine-grid")
  .add(GridApi)
  .add(EventsApi)
  .add(WhatIfApi)
  .add(AlertsApi)
  .add(NoticesApi)
  .add(TeamApi)
  .add(UserApi)
  .add(AdminApi)
  .add(SystemApi)
  .annotate(HttpApi.ParamsParseOptions, { errors: "all", reportInput: true })
  .annotate(HttpApi.QueryParseOptions, { errors: "all", reportInput: true })
  .annotate(HttpApi.PayloadParseOptions, { errors: "all", reportInput: true })
  .annotateMerge(
    OpenApi.annotations({
      title: "celine-grid",
      version: "1",
      description: "Which lines wind and heat put at risk, and who is alerted.",
      transform: withBearerToken,
    }),
  ) {}

export const DOCS = {
  openApi: "/api/openapi.json",
  swagger: "/api/docs",
  redoc: "/api/redoc",
  redocScript: "/api/redoc.js",
} as const
