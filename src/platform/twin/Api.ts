import { Schema } from "effect"
import { HttpApi, HttpApiEndpoint, HttpApiGroup, HttpApiMiddleware, HttpApiSecurity } from "effect/http-api"
import { Page, Row } from "../../domain/grid/Page.ts"
import { NetworkId } from "../../domain/NetworkId.ts"
import { Hazard, RiskLevel } from "../../domain/Risk.ts"
import * as Errors from "./Errors.ts"
import { Day, listOf, NameFilters } from "./Filters.ts"

/** Lets through only callers who may read the network in the path. */
export class NetworkAccess extends HttpApiMiddleware.Service<NetworkAccess>()("celine-grid/twin/NetworkAccess", {
  security: { bearer: HttpApiSecurity.bearer },
  error: [Errors.Unauthenticated, Errors.Forbidden, Errors.IdentityUnavailable],
}) {}

/** Words a request that cannot be decoded as the twin's clients expect it. */
export class DecodingErrors extends HttpApiMiddleware.Service<DecodingErrors>()("celine-grid/twin/DecodingErrors", {
  error: [Errors.InvalidQuery, Errors.MalformedRequest],
}) {}

export class BodyLimit extends HttpApiMiddleware.Service<BodyLimit>()("celine-grid/twin/BodyLimit", {
  error: Errors.BodyTooLarge,
}) {}

const LineFilters = Schema.Struct({ dates: listOf(Day), ...NameFilters.fields })
export const MapFilters = Schema.Struct({ ...LineFilters.fields, risk_level: listOf(RiskLevel) })
export type MapFilters = typeof MapFilters.Type

export const FeatureCollection = Schema.Struct({
  type: Schema.Literal("FeatureCollection"),
  features: Schema.Array(Schema.Struct({ type: Schema.Literal("Feature"), geometry: Schema.Unknown, properties: Row })),
})
export type FeatureCollection = typeof FeatureCollection.Type

/** The null level counts the lines that could not be rated. */
export const Distribution = Schema.Array(Schema.Struct({ risk_level: Schema.NullOr(RiskLevel), events: Schema.Int }))
export type Distribution = typeof Distribution.Type

export const Trend = Schema.Array(Schema.Struct({ date: Schema.String, value: Schema.Finite }))
export type Trend = typeof Trend.Type

const Exposure = Schema.Struct({ segments: Schema.Int, km: Schema.Finite, out_of_reach: Schema.Int })

export const Summary = Schema.Struct({
  network_id: Schema.String,
  synthetic: Schema.Struct({ network: Schema.Boolean, forecast: Schema.Boolean }),
  last_run: Schema.NullOr(
    Schema.Struct({
      run_id: Schema.String,
      started_at: Schema.String,
      today: Schema.String,
      crs: Schema.String,
      radius_km: Schema.Finite,
      weather_points: Schema.Int,
      nowcast_hazards: Schema.Array(Hazard),
      nowcast_at: Schema.NullOr(Schema.String),
      notes: Schema.Array(Schema.String),
    }),
  ),
  segments: Schema.Int,
  substations: Schema.Int,
  km: Schema.Finite,
  hazards: Schema.Record(Hazard, Exposure),
})
export type Summary = typeof Summary.Type

const FetcherListing = Schema.Struct({
  id: Schema.String,
  description: Schema.String,
  default_limit: Schema.Int,
  max_limit: Schema.Int,
  payload_schema: Schema.Unknown,
})

const params = { network_id: NetworkId }
const plain = { params, error: Errors.DataUnavailable }
const map = { ...plain, success: FeatureCollection }
const distribution = { ...plain, query: LineFilters, success: Distribution }

class GridRoutes extends HttpApiGroup.make("grid").add(
  HttpApiEndpoint.get("windMap", "/wind/map", { ...map, query: MapFilters }),
  HttpApiEndpoint.get("woodedWindMap", "/wind/bosco", { ...map, query: LineFilters }),
  HttpApiEndpoint.get("heatMap", "/heat/map", { ...map, query: MapFilters }),
  HttpApiEndpoint.get("substationMap", "/substations/map", map),
  HttpApiEndpoint.get("windDistribution", "/wind/alert-distribution", distribution),
  HttpApiEndpoint.get("heatDistribution", "/heat/alert-distribution", distribution),
  HttpApiEndpoint.get("windTrend", "/wind/trend", { ...plain, success: Trend }),
  HttpApiEndpoint.get("heatTrend", "/heat/trend", { ...plain, success: Trend }),
  HttpApiEndpoint.get("summary", "/summary", { ...plain, success: Summary }),
) {}

class ValueRoutes extends HttpApiGroup.make("values").add(
  HttpApiEndpoint.get("list", "/values", { params, success: Schema.Array(FetcherListing) }),
  HttpApiEndpoint.post("fetch", "/values/:id", {
    params: { ...params, id: Schema.String },
    payload: Schema.Struct({ payload: Row }),
    success: Page,
    error: [Errors.InvalidPayload, Errors.UnknownFetcher, Errors.FetcherFailed],
  }),
) {}

export class TwinApi extends HttpApi.make("twin")
  .add(GridRoutes, ValueRoutes)
  .middleware(DecodingErrors)
  .middleware(BodyLimit)
  .middleware(NetworkAccess)
  .prefix("/grid/:network_id") {}
