import { Schema } from "effect"
import { HttpApiEndpoint, HttpApiGroup, HttpApiSchema, OpenApi } from "effect/http-api"
import { SubscriptionsReport } from "../../domain/events/SubscriptionsReport.ts"
import { Authenticated, MayAdminister } from "./Middleware.ts"

const Check = Schema.Literals(["up", "down"])
const checks = Schema.Struct({ database: Check, policy: Check, mqtt: Check, outbox: Check })
export type Checks = typeof checks.Type

export class SystemApi extends HttpApiGroup.make("system")
  .add(
    HttpApiEndpoint.get("health", "/health", { success: Schema.Struct({ status: Schema.Literal("ok") }) }).annotate(
      OpenApi.Summary,
      "The process is alive. Checks nothing else",
    ),
    HttpApiEndpoint.get("ready", "/ready", {
      success: Schema.Struct({ status: Schema.Literal("ok"), checks }),
      error: Schema.Struct({ status: Schema.Literal("unavailable"), checks }).pipe(HttpApiSchema.status(503)),
    }).annotate(
      OpenApi.Summary,
      "The database and the policy work. The broker and the outbox worker are reported, but not needed",
    ),
  )
  .annotate(OpenApi.Description, "Probes, which need no token") {}

export class AdminApi extends HttpApiGroup.make("admin")
  .add(
    HttpApiEndpoint.get("subscriptions", "/subscriptions", { success: SubscriptionsReport }).annotate(
      OpenApi.Summary,
      "This replica's broker subscriptions, and how many messages they have had",
    ),
  )
  .middleware(MayAdminister)
  .middleware(Authenticated)
  .annotate(OpenApi.Description, "For holders of `grid.admin`") {}
