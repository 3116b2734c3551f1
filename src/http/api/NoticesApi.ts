import { Schema } from "effect"
import { HttpApiEndpoint, HttpApiGroup, HttpApiSchema, OpenApi } from "effect/http-api"
import { HistoryItem } from "../../domain/notices/Notice.ts"
import { Forbidden, NotFound, Unavailable } from "../../lib/http/Errors.ts"
import { Validated } from "../../lib/http/Middleware.ts"
import { IntegerText, Uuid } from "./Fields.ts"
import { Authenticated, MayReadAlerts, MayWriteAlerts } from "./Middleware.ts"

const History = Schema.Struct({ items: Schema.Array(HistoryItem), next_cursor: Schema.NullOr(Schema.String) }).annotate(
  { identifier: "History" },
)

export type History = typeof History.Type

const PageSize = IntegerText.check(
  Schema.isBetween({ minimum: 1, maximum: 200 }, { message: "limit must be from 1 to 200" }),
)

const OneOfMine = Schema.optionalKey(Schema.String.annotate({ description: "One of the caller's networks" }))

const Queued = HistoryItem.pipe(HttpApiSchema.status(202))

const Secret = HttpApiSchema.WithHeaders(Schema.Struct({ secret: Schema.String }), {
  "cache-control": Schema.Literal("no-store"),
})

export class NoticesApi extends HttpApiGroup.make("notices")
  .add(
    HttpApiEndpoint.get("history", "/alert-history", {
      query: { cursor: Schema.optionalKey(Uuid), limit: Schema.optionalKey(PageSize), network_id: OneOfMine },
      success: History,
      error: Unavailable,
    })
      .middleware(Validated)
      .middleware(MayReadAlerts)
      .annotate(OpenApi.Summary, "The caller's notices and what became of them, newest first"),
    HttpApiEndpoint.post("retry", "/alert-history/:id/retry", {
      params: { id: Uuid },
      success: Queued,
      error: [NotFound, Unavailable],
    })
      .middleware(Validated)
      .middleware(MayWriteAlerts)
      .annotate(OpenApi.Summary, "Send a notice's failed deliveries again"),
    HttpApiEndpoint.post("acknowledge", "/alert-history/:id/acknowledge", {
      params: { id: Uuid },
      success: HistoryItem,
      error: [NotFound, Unavailable],
    })
      .middleware(Validated)
      .middleware(MayWriteAlerts)
      .annotate(OpenApi.Summary, "Take a notice, as its owner or the network's administrator, and stop its escalation"),
    HttpApiEndpoint.post("sendTest", "/notification-settings/test", {
      query: { network_id: OneOfMine },
      success: Queued,
      error: [Forbidden, Unavailable],
    })
      .middleware(Validated)
      .middleware(MayWriteAlerts)
      .annotate(OpenApi.Summary, "Send a test to the caller's addresses, webhook and destinations"),
    HttpApiEndpoint.get("getSecret", "/notification-settings/webhook-secret", { success: Secret, error: Unavailable })
      .middleware(MayReadAlerts)
      .annotate(OpenApi.Summary, "The secret that signs the caller's webhooks"),
    HttpApiEndpoint.post("rotateSecret", "/notification-settings/webhook-secret", {
      success: Secret,
      error: Unavailable,
    })
      .middleware(MayWriteAlerts)
      .annotate(OpenApi.Summary, "Replace the secret. The old one also signs for a day"),
  )
  .middleware(Authenticated)
  .prefix("/api")
  .annotate(OpenApi.Description, "What was sent, and the means to check that it arrives") {}
