import { Schema } from "effect"
import { HttpApi, HttpApiEndpoint, HttpApiGroup, HttpApiSchema, OpenApi } from "effect/http-api"
import { text } from "../../../domain/Text.ts"
import { withBearerToken } from "../../../lib/http/BearerToken.ts"
import {
  Forbidden,
  GatewayTimeout,
  NotFound,
  TooManyRequests,
  Unauthorized,
  Unavailable,
} from "../../../lib/http/Errors.ts"
import { ACCESS_LEVELS } from "../../governance/Rule.ts"
import { Body, Validated } from "../../shared/http/Middleware.ts"
import { ProbesApi } from "../../shared/http/Probes.ts"

const optional = <S extends Schema.Top>(schema: S) => Schema.optionalKey(Schema.NullOr(schema))

export const JSON_LD = "application/ld+json"
const Document = Schema.JsonObject.pipe(HttpApiSchema.asJson({ contentType: JSON_LD }))

const Limit = Schema.Int.check(Schema.isGreaterThan(0))
const Offset = Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 1_000_000_000 }))

const Page = Schema.Struct({
  items: Schema.Array(Schema.JsonObject),
  limit: Schema.Int.annotate({ description: "The one that was applied" }),
  offset: Schema.Int,
  count: Schema.Int,
  max_limit: Schema.Int,
  has_more: Schema.Boolean.annotate({ description: "If so, go on from offset + count" }),
}).annotate({ identifier: "Page" })

export const Search = Schema.Struct({
  q: optional(text(500)),
  access_level: optional(Schema.Literals(ACCESS_LEVELS)),
  keywords: optional(Schema.Array(text(255)).check(Schema.isMaxLength(50))),
})

const params = { id: Schema.String }
const reading = [NotFound, TooManyRequests, Unavailable] as const
const querying = [...reading, Unauthorized, Forbidden, GatewayTimeout] as const

class DatasetsApi extends HttpApiGroup.make("datasets")
  .add(
    HttpApiEndpoint.get("list", "/catalogue", { success: Document, error: reading }).annotate(
      OpenApi.Summary,
      "Every listed dataset, as DCAT-AP",
    ),
    HttpApiEndpoint.post("search", "/catalogue/search", {
      payload: Search,
      success: Document,
      error: reading,
    }).annotate(OpenApi.Summary, "Those with all of the words and keywords"),
    HttpApiEndpoint.get("get", "/catalogue/:id", { params, success: Document, error: reading }).annotate(
      OpenApi.Summary,
      "One dataset",
    ),
    HttpApiEndpoint.get("schema", "/catalogue/:id/schema", {
      params,
      success: Schema.JsonObject,
      error: reading,
    }).annotate(OpenApi.Summary, "The JSON Schema of its rows"),
  )
  .middleware(Validated)
  .middleware(Body) {}

class RowsApi extends HttpApiGroup.make("rows")
  .add(
    HttpApiEndpoint.post("query", "/query", {
      payload: Schema.Struct({
        sql: text(20_000).check(Schema.isPattern(/\S/, { message: "must not be empty" })),
        limit: optional(Limit),
        offset: optional(Offset),
      }),
      success: Page,
      error: querying,
    }).annotate(OpenApi.Summary, "One SELECT, over the rows that the caller may have"),
    HttpApiEndpoint.get("download", "/catalogue/:id/rows", {
      params,
      query: { limit: Schema.optionalKey(Limit), offset: Schema.optionalKey(Offset) },
      success: Page,
      error: querying,
    }).annotate(OpenApi.Summary, "The rows of an open dataset"),
  )
  .middleware(Validated)
  .middleware(Body) {}

export class CatalogueApi extends HttpApi.make("celine-catalogue")
  .add(DatasetsApi)
  .add(RowsApi)
  .add(ProbesApi)
  .annotate(HttpApi.PayloadParseOptions, { errors: "all" })
  .annotateMerge(
    OpenApi.annotations({
      title: "celine-grid catalogue",
      version: "1",
      description: "Which datasets there are, and governed queries over them.",
      transform: withBearerToken,
    }),
  ) {}
