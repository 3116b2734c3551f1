import { Schema } from "effect"
import { HttpApi, HttpApiEndpoint, HttpApiGroup, OpenApi } from "effect/http-api"
import { Page } from "../../../domain/grid/Page.ts"
import { withBearerToken } from "../../../lib/http/BearerToken.ts"
import { Conflict, Forbidden, GatewayTimeout, NotFound, Unavailable } from "../../../lib/http/Errors.ts"
import { BadRequest } from "../../shared/http/Errors.ts"
import { Body, Validated } from "../../shared/http/Middleware.ts"
import { ProbesApi } from "../../shared/http/Probes.ts"
import { Authenticated } from "./Caller.ts"

export class Failed extends Schema.Error<Failed>("Failed")(
  { _tag: Schema.tagDefaultOmit("Failed"), detail: Schema.String },
  { httpApiStatus: 500, description: "A module or a query failed. The log has the cause" },
) {}

const { get, post } = HttpApiEndpoint
const { Summary } = OpenApi
const optional = <S extends Schema.Top>(schema: S) => Schema.optionalKey(Schema.NullOr(schema))

/** Rejects unknown fields, or a misspelt one would silently get its default. */
const STRICT = { errors: "all", onExcessProperty: "error" } as const

const Listing = Schema.Struct({
  key: Schema.String,
  version: Schema.String,
  module: Schema.String,
  description: Schema.String,
})
export type Listing = typeof Listing.Type
const Description = Schema.StructWithRest(Listing, [Schema.Record(Schema.String, Schema.Unknown)]).annotate({
  description: "With the JSON Schema of each model, under a name that ends in `_schema`",
})

const params = { key: Schema.String }
const finding = [Forbidden, NotFound] as const
const running = [...finding, BadRequest, Failed, Unavailable, GatewayTimeout] as const

class AppsApi extends HttpApiGroup.make("apps")
  .add(
    get("list", "/apps", { success: Schema.Array(Listing), error: Forbidden }).annotate(Summary, "Every app"),
    get("describe", "/apps/:key/describe", { params, success: Description, error: finding }).annotate(
      Summary,
      "What an app takes and gives",
    ),
    post("run", "/apps/:key/run", { params, payload: Schema.Json, success: Schema.Json, error: running }).annotate(
      Summary,
      "Run an app on the body",
    ),
  )
  .middleware(Validated)
  .middleware(Body)
  .middleware(Authenticated)
  .annotate(HttpApi.PayloadParseOptions, STRICT) {}

const MAX_TTL_HOURS = 24 * 30
const Hours = Schema.Finite.check(Schema.isGreaterThan(0), Schema.isLessThanOrEqualTo(MAX_TTL_HOURS))

const ScenarioListing = Schema.Struct({
  scenario_id: Schema.String,
  simulation_key: Schema.String,
  created_at: Schema.String,
  expires_at: Schema.String,
})
const Scenario = Schema.Struct({ ...ScenarioListing.fields, scenario: Schema.Json }).annotate({
  identifier: "Scenario",
})

/** Give either `scenario_id` or `config`. A config works on any replica, which builds the scenario if it lacks it. */
export const ScenarioChoice = Schema.Struct({
  scenario_id: optional(Schema.String),
  config: optional(Schema.JsonObject),
  ttl_hours: optional(Hours),
})

export const Outcome = Schema.Struct({ parameters: Schema.Json, result: Schema.Json }).annotate({
  identifier: "Outcome",
})
const run = { run_id: Schema.String, simulation_key: Schema.String, scenario_id: Schema.String }
const building = [...running, Conflict] as const
const one = { params: { ...params, id: Schema.String }, error: [...finding, Unavailable] as const }

class SimulationsApi extends HttpApiGroup.make("simulations")
  .add(
    get("list", "/simulations", { success: Schema.Array(Listing), error: Forbidden }).annotate(
      Summary,
      "Every simulation",
    ),
    get("describe", "/simulations/:key/describe", { params, success: Description, error: finding }).annotate(
      Summary,
      "A simulation's models",
    ),
    post("build", "/simulations/:key/scenarios", {
      params,
      payload: Schema.Struct({
        config: Schema.JsonObject,
        ttl_hours: optional(Hours),
        force_rebuild: optional(Schema.Boolean),
      }),
      success: Scenario,
      error: building,
    }).annotate(Summary, "Build a scenario, or find the one that an equal request built"),
    get("scenarios", "/simulations/:key/scenarios", {
      ...one,
      params,
      success: Schema.Array(ScenarioListing),
    }).annotate(Summary, "The caller's scenarios"),
    get("scenario", "/simulations/:key/scenarios/:id", { ...one, success: Scenario }).annotate(Summary, "One of them"),
    HttpApiEndpoint.delete("remove", "/simulations/:key/scenarios/:id", one).annotate(
      Summary,
      "Delete one, with its workspace",
    ),
    post("run", "/simulations/:key/runs", {
      params,
      payload: Schema.Struct({ ...ScenarioChoice.fields, parameters: optional(Schema.JsonObject) }),
      success: Schema.Struct({ ...run, ...Outcome.fields }),
      error: building,
    }).annotate(Summary, "Run a scenario with one set of parameters"),
    post("sweep", "/simulations/:key/sweep", {
      params,
      payload: Schema.Struct({
        ...ScenarioChoice.fields,
        parameter_sets: Schema.Array(Schema.JsonObject),
        include_baseline: optional(Schema.Boolean),
      }),
      success: Schema.Struct({ ...run, baseline: Schema.NullOr(Outcome), results: Schema.Array(Outcome) }),
      error: building,
    }).annotate(Summary, "Run it with many, beside the baseline"),
  )
  .middleware(Validated)
  .middleware(Body)
  .middleware(Authenticated)
  .annotate(HttpApi.PayloadParseOptions, STRICT) {}

export const FetcherListing = Schema.Struct({
  id: Schema.String,
  description: Schema.String,
  per_network: Schema.Boolean,
  default_limit: Schema.Int,
  max_limit: Schema.Int,
  payload_schema: Schema.Unknown,
})

export const ValuesRequest = Schema.Struct({ payload: Schema.JsonObject })

class ValuesApi extends HttpApiGroup.make("values")
  .add(
    get("list", "/values", { success: Schema.Array(FetcherListing), error: Forbidden }).annotate(
      Summary,
      "Every fetcher",
    ),
    post("fetch", "/values/:id", {
      params: { id: Schema.String },
      payload: ValuesRequest,
      success: Page,
      error: running,
    }).annotate(Summary, "A page of a fetcher's rows, by `limit` and `offset` in the payload"),
  )
  .middleware(Validated)
  .middleware(Body)
  .middleware(Authenticated)
  .annotate(HttpApi.PayloadParseOptions, STRICT) {}

export class TwinApi extends HttpApi.make("celine-twin")
  .add(AppsApi, SimulationsApi, ValuesApi, ProbesApi)
  .annotateMerge(
    OpenApi.annotations({
      title: "celine-grid twin",
      version: "1",
      description: "Apps, simulations and values of the twin's modules.",
      transform: withBearerToken,
    }),
  ) {}
