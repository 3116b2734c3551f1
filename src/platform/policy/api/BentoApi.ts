import { Schema } from "effect"
import { HttpApi, HttpApiEndpoint, HttpApiGroup, HttpApiSchema, OpenApi } from "effect/http-api"
import { Conflict, Forbidden, NotFound } from "../../../lib/http/Errors.ts"
import { Body, Identified, Validated } from "../../shared/http/Middleware.ts"
import { Permission } from "../grants/Admission.ts"
import { Grant, GrantDraft, Group, GroupDraft, Id, listOf, Name, Resource } from "../grants/Grant.ts"
import { PolicyFailed } from "./Errors.ts"

/** Rejects unknown fields, because ignoring a misspelt `dataset` or `expiry` would widen a grant. */
const STRICT = { errors: "all", onExcessProperty: "error" } as const

const resources = listOf(Resource, 1, 100)
const resultOf = <S extends Schema.Top>(result: S) => Schema.Struct({ result })

export class BentoApi extends HttpApiGroup.make("bento")
  .add(
    HttpApiEndpoint.post("evaluate", "/policy/evaluate", {
      payload: Schema.Struct({ resources, permissions: listOf(Name, 1, 20) }),
      success: resultOf(Schema.Array(Schema.Array(Schema.Boolean))),
      error: PolicyFailed,
    }).annotate(OpenApi.Summary, "A row for each resource, and in it a decision for each permission"),
    HttpApiEndpoint.post("evaluateOne", "/policy/evaluate_one", {
      payload: Schema.Struct({ resource: Resource, permission: Name }),
      success: resultOf(Schema.Boolean),
      error: PolicyFailed,
    }).annotate(OpenApi.Summary, "One decision"),
    HttpApiEndpoint.post("permissions", "/policy/permissions", {
      payload: Schema.Struct({ resources }),
      success: resultOf(Schema.Array(Schema.Array(Schema.String))),
      error: PolicyFailed,
    }).annotate(OpenApi.Summary, "The caller's permissions on each resource"),
    HttpApiEndpoint.get("allPermissions", "/all_permissions/", {
      success: Schema.Array(Permission),
      error: PolicyFailed,
    }).annotate(OpenApi.Summary, "Every permission, and what it implies"),
  )
  .middleware(Validated)
  .middleware(Body)
  .middleware(Identified)
  .annotate(HttpApi.PayloadParseOptions, STRICT)
  .annotate(OpenApi.Description, "Bento's decisions, from the grants of the service celine") {}

const params = { id: Id }
const error = [Forbidden, NotFound, Conflict, PolicyFailed] as const
const created = HttpApiSchema.status(201)

export class GrantsApi extends HttpApiGroup.make("grants")
  .add(
    HttpApiEndpoint.get("list", "/grants", { success: Schema.Array(Grant), error }),
    HttpApiEndpoint.post("add", "/grants", { payload: GrantDraft, success: Grant.pipe(created), error }),
    HttpApiEndpoint.get("get", "/grants/:id", { params, success: Grant, error }),
    HttpApiEndpoint.delete("remove", "/grants/:id", { params, error }),
  )
  .middleware(Validated)
  .middleware(Body)
  .middleware(Identified)
  .annotate(HttpApi.PayloadParseOptions, STRICT)
  .annotate(OpenApi.Description, "Grants and denials. Nobody gives what they do not hold") {}

export class GroupsApi extends HttpApiGroup.make("groups")
  .add(
    HttpApiEndpoint.get("list", "/groups", { success: Schema.Array(Group), error }),
    HttpApiEndpoint.post("add", "/groups", { payload: GroupDraft, success: Group.pipe(created), error }),
    HttpApiEndpoint.get("get", "/groups/:id", { params, success: Group, error }),
    HttpApiEndpoint.put("replace", "/groups/:id", {
      params,
      // Accepts `id` and `created`, so that a GET response can be sent back.
      payload: GroupDraft.pipe(
        Schema.fieldsAssign({ id: Schema.optionalKey(Id), created: Schema.optionalKey(Schema.String) }),
      ),
      success: Group,
      error,
    }),
    HttpApiEndpoint.delete("remove", "/groups/:id", { params, error }),
  )
  .middleware(Validated)
  .middleware(Body)
  .middleware(Identified)
  .annotate(HttpApi.PayloadParseOptions, STRICT)
  .annotate(OpenApi.Description, "Stored groups, which administrators keep") {}
