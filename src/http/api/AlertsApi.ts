import { Schema } from "effect"
import { HttpApiEndpoint, HttpApiGroup, HttpApiSchema, OpenApi } from "effect/http-api"
import { AlertRule } from "../../domain/alerts/AlertRule.ts"
import { NotificationSettings, WebhookUrl } from "../../domain/alerts/NotificationSettings.ts"
import { Preview } from "../../domain/alerts/Preview.ts"
import { RecipientList } from "../../domain/alerts/Recipients.ts"
import { CalendarDate } from "../../domain/CalendarDate.ts"
import { MAX_ESCALATION_MINUTES } from "../../domain/judging/Escalation.ts"
import { Language } from "../../domain/Locale.ts"
import { Hazard, Threshold } from "../../domain/Risk.ts"
import { text } from "../../domain/Text.ts"
import {
  BadGateway,
  Conflict,
  Forbidden,
  GatewayTimeout,
  Invalid,
  NotFound,
  Unavailable,
} from "../../lib/http/Errors.ts"
import { JsonBody, Validated } from "../../lib/http/Middleware.ts"
import { Instant, LenientBoolean, Uuid } from "./Fields.ts"
import { Authenticated, MayReadAlerts, MayWriteAlerts, WithStoredValues } from "./Middleware.ts"
import { orUnchanged } from "./StoredValues.ts"

const Hazards = Schema.Array(Hazard).check(
  Schema.isMinLength(1, { message: "risk_types must contain at least one value" }),
  Schema.isMaxLength(16, { message: "risk_types must contain at most 16 values" }),
)

const Units = Schema.Array(text(255).check(Schema.isPattern(/\S/, { message: "a unit must have a name" }))).check(
  Schema.isMaxLength(50, { message: "operational_units must contain at most 50 values" }),
)

const EscalationDelay = Schema.Int.check(
  Schema.isBetween(
    { minimum: 1, maximum: MAX_ESCALATION_MINUTES },
    { message: `escalate_after_minutes must be from 1 to ${MAX_ESCALATION_MINUTES}` },
  ),
)

const NamedNetwork = Schema.Unknown.annotate({
  description: "One of the caller's networks. Any other value is ignored",
})

const RuleDraft = Schema.Struct({
  network_id: Schema.optionalKey(NamedNetwork),
  risk_types: Hazards,
  threshold: Threshold,
  recipients: Schema.optionalKey(Schema.NullOr(RecipientList)),
  active: Schema.optionalKey(LenientBoolean),
  muted_until: Schema.optionalKey(Schema.NullOr(Instant)),
  operational_units: Schema.optionalKey(Schema.NullOr(Units)),
  escalate_after_minutes: Schema.optionalKey(Schema.NullOr(EscalationDelay)),
  escalate_to: Schema.optionalKey(Schema.NullOr(RecipientList)),
}).annotate({ identifier: "RuleDraft" })
export type RuleDraft = typeof RuleDraft.Type

const PreviewedRule = Schema.Struct({
  ...RuleDraft.fields,
  recipients: Schema.optionalKey(Schema.NullOr(orUnchanged("recipients", RecipientList))),
}).annotate({ identifier: "PreviewedRule" })

const RuleChanges = Schema.Struct({
  ...PreviewedRule.fields,
  risk_types: Schema.optionalKey(Hazards),
  threshold: Schema.optionalKey(Threshold),
}).annotate({ identifier: "RuleChanges" })

const SettingsChanges = Schema.Struct({
  email_recipients: Schema.optionalKey(Schema.NullOr(orUnchanged("email_recipients", RecipientList))),
  webhook_url: Schema.optionalKey(Schema.NullOr(orUnchanged("webhook_url", WebhookUrl))),
  language: Schema.optionalKey(Schema.NullOr(Language)),
}).annotate({ identifier: "SettingsChanges" })

const params = { rule_id: Uuid }

export class AlertsApi extends HttpApiGroup.make("alerts")
  .add(
    HttpApiEndpoint.get("listRules", "/alert-rules", { success: Schema.Array(AlertRule), error: Unavailable })
      .middleware(MayReadAlerts)
      .annotate(OpenApi.Summary, "The caller's rules, oldest first"),
    HttpApiEndpoint.post("createRule", "/alert-rules", {
      payload: RuleDraft,
      success: AlertRule.pipe(HttpApiSchema.status(201)),
      error: [Forbidden, Conflict, Invalid, Unavailable],
    })
      .middleware(Validated)
      .middleware(JsonBody)
      .middleware(MayWriteAlerts)
      .annotate(OpenApi.Summary, "Add a rule for one of the caller's networks"),
    HttpApiEndpoint.post("previewRule", "/alert-rules/preview", {
      query: { period: Schema.optionalKey(CalendarDate) },
      payload: PreviewedRule,
      success: Preview,
      error: [Forbidden, BadGateway, Unavailable, GatewayTimeout],
    })
      .middleware(WithStoredValues)
      .middleware(Validated)
      .middleware(JsonBody)
      .middleware(MayReadAlerts)
      .annotate(OpenApi.Summary, "Whether a rule would fire now, why, and to whom. Stores and sends nothing"),
    HttpApiEndpoint.patch("updateRule", "/alert-rules/:rule_id", {
      params,
      payload: RuleChanges,
      success: AlertRule,
      error: [NotFound, Invalid, Unavailable],
    })
      .middleware(WithStoredValues)
      .middleware(Validated)
      .middleware(JsonBody)
      .middleware(MayWriteAlerts)
      .annotate(OpenApi.Summary, "Change the fields that are sent"),
    HttpApiEndpoint.delete("deleteRule", "/alert-rules/:rule_id", {
      params,
      success: HttpApiSchema.NoContent,
      error: [NotFound, Unavailable],
    })
      .middleware(Validated)
      .middleware(MayWriteAlerts)
      .annotate(OpenApi.Summary, "Delete a rule"),
    HttpApiEndpoint.get("getSettings", "/notification-settings", { success: NotificationSettings, error: Unavailable })
      .middleware(MayReadAlerts)
      .annotate(OpenApi.Summary, "The caller's notification settings"),
    HttpApiEndpoint.put("updateSettings", "/notification-settings", {
      payload: SettingsChanges,
      success: NotificationSettings,
      error: [Invalid, Unavailable],
    })
      .middleware(WithStoredValues)
      .middleware(Validated)
      .middleware(JsonBody)
      .middleware(MayWriteAlerts)
      .annotate(OpenApi.Summary, "Change the settings that are sent"),
  )
  .middleware(Authenticated)
  .prefix("/api")
  .annotate(OpenApi.Description, "Each user's own alert rules and notification settings") {}
