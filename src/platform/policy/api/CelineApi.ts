import { Schema } from "effect"
import { HttpApiEndpoint, HttpApiGroup, OpenApi } from "effect/http-api"
import { Body, Identified, Validated } from "../../shared/http/Middleware.ts"
import { Filter } from "../../shared/PolicyEngine.ts"
import { listOf, Name } from "../grants/Grant.ts"
import { PolicyFailed } from "./Errors.ts"

const optional = <S extends Schema.Top>(schema: S) => Schema.optionalKey(Schema.NullOr(schema))

const Facts = optional(Schema.JsonObject)
const Level = Schema.Literals(["open", "internal", "restricted"])
const State = Schema.Literals(["pending", "started", "running", "completed", "failed", "cancelled"])

const answer = { allowed: Schema.Boolean, reason: Schema.String, request_id: Schema.String }
const Answer = Schema.Struct(answer).annotate({ identifier: "Answer" })

const Authorization = Schema.Struct({
  resource: Schema.Struct({
    type: Name,
    id: Schema.String.check(Schema.isMaxLength(1024)),
    attributes: Facts,
  }).check(
    Schema.makeFilter(
      ({ type, attributes }) =>
        type !== "dataset" || attributes?.access_level === undefined || Schema.is(Level)(attributes.access_level),
      { message: "attributes.access_level must be open or internal or restricted" },
    ),
  ),
  action: Schema.Struct({ name: Name, context: Facts }),
  context: Facts,
})

const asking = <const Id extends string, const Path extends `/${string}`, Fields extends Schema.Struct.Fields>(
  id: Id,
  path: Path,
  summary: string,
  fields: Fields,
) =>
  HttpApiEndpoint.post(id, path, { payload: Schema.Struct(fields), success: Answer, error: PolicyFailed }).annotate(
    OpenApi.Summary,
    summary,
  )

export class CelineApi extends HttpApiGroup.make("celine")
  .add(
    asking("authorize", "/authorize", "Any action on a dataset, pipeline, dt, topic or userdata", Authorization.fields),
    asking("datasetAccess", "/dataset/access", "An action on a dataset", {
      dataset_id: Name,
      access_level: Level,
      action: Schema.Literals(["read", "write", "admin"]),
    }),
    HttpApiEndpoint.post("datasetFilters", "/dataset/filters", {
      payload: Schema.Struct({ dataset_id: Name, access_level: Level }),
      success: Schema.Struct({ ...answer, filters: Schema.Array(Filter) }),
      error: PolicyFailed,
    }).annotate(OpenApi.Summary, "Whether a dataset may be read, and which of its rows"),
    asking("pipelineTransition", "/pipeline/transition", "Whether one state may follow another", {
      pipeline_id: Name,
      from_state: State,
      to_state: State,
    }),
    asking("dtAccess", "/dt/access", "An action on a digital twin", {
      dt_id: Name,
      action: Schema.Literals(["read", "write", "simulate", "admin"]),
    }),
    asking("dtEvent", "/dt/event", "Emitting a digital twin's event", {
      dt_id: Name,
      event_type: Name,
      simulation_state: optional(Schema.String),
    }),
    asking("userdataAccess", "/userdata/access", "An action on something that a user owns", {
      resource_type: Schema.Literals(["dashboard", "profile", "settings"]),
      resource_id: Name,
      owner_id: Name,
      action: Schema.Literals(["read", "write", "delete", "share"]),
      shared_with: optional(listOf(Name, 0, 1000)),
      shared_with_groups: optional(listOf(Name, 0, 1000)),
    }),
  )
  .middleware(Validated)
  .middleware(Body)
  .middleware(Identified)
  .annotate(OpenApi.Description, "CELINE's decisions") {}
