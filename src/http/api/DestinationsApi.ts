import { Schema, SchemaTransformation } from "effect"
import { HttpApiEndpoint, HttpApiGroup, HttpApiSchema, OpenApi } from "effect/http-api"
import { Destination, MAX_DESTINATIONS_PER_USER } from "../../domain/alerts/Destination.ts"
import { DestinationFormat } from "../../domain/alerts/DestinationFormat.ts"
import { WebhookUrl } from "../../domain/alerts/NotificationSettings.ts"
import { HistoryItem } from "../../domain/notices/Notice.ts"
import { Threshold } from "../../domain/Risk.ts"
import { text } from "../../domain/Text.ts"
import { Conflict, Forbidden, Invalid, NotFound, Unavailable } from "../../lib/http/Errors.ts"
import { JsonBody, Validated } from "../../lib/http/Middleware.ts"
import { Uuid } from "./Fields.ts"
import { Authenticated, MayReadAlerts, MayWriteAlerts, QuotesNoInput } from "./Middleware.ts"

const Name = text(80)
  .check(
    Schema.isPattern(/\S/, { message: "must not be blank" }),
    Schema.makeFilter((name: string) => !/[\p{Cc}\p{Bidi_Control}]/u.test(name) || "must not hold control characters"),
  )
  .pipe(Schema.decodeTo(Schema.String, SchemaTransformation.trim()))

const Url = WebhookUrl.check(Schema.makeFilter((url: string) => url !== "" || "must be an http or https URL"))

const DestinationDraft = Schema.Struct({
  name: Name,
  format: DestinationFormat,
  url: Url,
  key: Schema.optionalKey(
    Schema.NullOr(text(255)).annotate({ description: "PagerDuty's integration key, or ntfy's access token" }),
  ),
  min_level: Schema.optionalKey(
    Schema.NullOr(Threshold).annotate({ description: "ALERT leaves out warnings. WARNING is the default" }),
  ),
}).annotate({ identifier: "DestinationDraft" })

const DestinationChanges = Schema.Struct({
  ...DestinationDraft.fields,
  name: Schema.optionalKey(Name),
  format: Schema.optionalKey(DestinationFormat),
  url: Schema.optionalKey(Url),
}).annotate({ identifier: "DestinationChanges" })

const params = { id: Uuid }

export class DestinationsApi extends HttpApiGroup.make("destinations")
  .add(
    HttpApiEndpoint.get("list", "/destinations", { success: Schema.Array(Destination), error: Unavailable })
      .middleware(MayReadAlerts)
      .annotate(OpenApi.Summary, "The caller's destinations, oldest first"),
    HttpApiEndpoint.post("create", "/destinations", {
      payload: DestinationDraft,
      success: Destination.pipe(HttpApiSchema.status(201)),
      error: [Forbidden, Conflict, Invalid, Unavailable],
    })
      .middleware(Validated)
      .middleware(JsonBody)
      .middleware(QuotesNoInput)
      .middleware(MayWriteAlerts)
      .annotate(OpenApi.Summary, `Add a destination. A user may have ${MAX_DESTINATIONS_PER_USER}`),
    HttpApiEndpoint.patch("update", "/destinations/:id", {
      params,
      payload: DestinationChanges,
      success: Destination,
      error: [Forbidden, NotFound, Invalid, Unavailable],
    })
      .middleware(Validated)
      .middleware(JsonBody)
      .middleware(QuotesNoInput)
      .middleware(MayWriteAlerts)
      .annotate(OpenApi.Summary, "Change the fields that are sent. A masked URL or key stays as it is"),
    HttpApiEndpoint.delete("remove", "/destinations/:id", {
      params,
      success: HttpApiSchema.NoContent,
      error: [NotFound, Unavailable],
    })
      .middleware(Validated)
      .middleware(MayWriteAlerts)
      .annotate(OpenApi.Summary, "Delete a destination"),
    HttpApiEndpoint.post("test", "/destinations/:id/test", {
      params,
      query: {
        network_id: Schema.optionalKey(Schema.String.annotate({ description: "One of the caller's networks" })),
      },
      success: HistoryItem.pipe(HttpApiSchema.status(202)),
      error: [Forbidden, NotFound, Unavailable],
    })
      .middleware(Validated)
      .middleware(MayWriteAlerts)
      .annotate(OpenApi.Summary, "Send a test to one destination"),
  )
  .middleware(Authenticated)
  .prefix("/api")
  .annotate(OpenApi.Description, "The chat rooms, pagers and webhooks that hear of each user's rules") {}
