import { Schema } from "effect"
import { HttpApiEndpoint, HttpApiGroup, HttpApiSchema, OpenApi } from "effect/http-api"
import { NetworkId } from "../../domain/NetworkId.ts"
import { Validated } from "../../lib/http/Middleware.ts"
import { Authenticated, MayReadNetwork } from "./Middleware.ts"

export const RunCompleted = Schema.Struct({
  network_id: Schema.String,
  /** Null when runs may have been missed while the broker was away. */
  run_id: Schema.NullOr(Schema.String),
  timestamp: Schema.String,
  period: Schema.String,
}).annotate({ identifier: "RunCompleted" })

export class EventsApi extends HttpApiGroup.make("events")
  .add(
    HttpApiEndpoint.get("runs", "/api/grid/:network_id/events", {
      params: { network_id: NetworkId },
      success: HttpApiSchema.StreamSse({ data: RunCompleted }),
    }).annotate(OpenApi.Summary, "An event for each completed run, until the token expires"),
  )
  .middleware(Validated)
  .middleware(MayReadNetwork)
  .middleware(Authenticated)
  .annotate(OpenApi.Description, "Server-sent events") {}
