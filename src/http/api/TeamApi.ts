import { Schema } from "effect"
import { HttpApi, HttpApiEndpoint, HttpApiGroup, HttpApiSchema, OpenApi } from "effect/http-api"
import { AlertRule } from "../../domain/alerts/AlertRule.ts"
import { AuditEntry } from "../../domain/alerts/RuleAudit.ts"
import { NetworkId } from "../../domain/NetworkId.ts"
import { NetworkHistoryItem } from "../../domain/notices/Notice.ts"
import { text } from "../../domain/Text.ts"
import { Conflict, NotFound, Unavailable } from "../../lib/http/Errors.ts"
import { JsonBody, Validated } from "../../lib/http/Middleware.ts"
import { IntegerText, LenientBoolean, Uuid } from "./Fields.ts"
import { Authenticated, MayAdministerNetwork, MayReadAlerts } from "./Middleware.ts"

export const MAX_RULES_LISTED = 1000

const integerBetween = (name: string, minimum: number, maximum: number): Schema.optionalKey<typeof IntegerText> =>
  Schema.optionalKey(
    IntegerText.check(
      Schema.isBetween({ minimum, maximum }, { message: `${name} must be from ${minimum} to ${maximum}` }),
    ),
  )

const network = { network_id: NetworkId }
const rule = { ...network, rule_id: Uuid }
const paging = { cursor: Schema.optionalKey(Uuid), limit: integerBetween("limit", 1, 200) }

const next_cursor = Schema.NullOr(Schema.String)
const NetworkHistory = Schema.Struct({ items: Schema.Array(NetworkHistoryItem), next_cursor }).annotate({
  identifier: "NetworkHistory",
})
const AuditLog = Schema.Struct({ items: Schema.Array(AuditEntry), next_cursor }).annotate({ identifier: "AuditLog" })

const RuleState = Schema.Struct({ active: LenientBoolean }).annotate({
  identifier: "RuleState",
  messageUnexpectedKey: "only active can be changed here",
})

export class TeamApi extends HttpApiGroup.make("team")
  .add(
    HttpApiEndpoint.get("listRules", "/networks/:network_id/alert-rules", {
      params: network,
      query: {
        user_id: Schema.optionalKey(text(255)),
        offset: integerBetween("offset", 0, 1_000_000_000),
        limit: integerBetween("limit", 1, MAX_RULES_LISTED),
      },
      success: Schema.Array(AlertRule),
      error: Unavailable,
    })
      .middleware(Validated)
      .middleware(MayAdministerNetwork)
      .annotate(OpenApi.Summary, "Everyone's rules for the network, oldest first"),
    HttpApiEndpoint.patch("updateRule", "/networks/:network_id/alert-rules/:rule_id", {
      params: rule,
      payload: RuleState,
      success: AlertRule,
      error: [NotFound, Conflict, Unavailable],
    })
      .middleware(Validated)
      .middleware(JsonBody)
      .middleware(MayAdministerNetwork)
      // Other fields are refused, so that an administrator who sends new recipients does not think that they were
      // saved.
      .annotate(HttpApi.PayloadParseOptions, { errors: "all", reportInput: true, onExcessProperty: "error" })
      .annotate(OpenApi.Summary, "Pause a rule, or undo an administrator's pause. Any other field is refused"),
    HttpApiEndpoint.delete("deleteRule", "/networks/:network_id/alert-rules/:rule_id", {
      params: rule,
      success: HttpApiSchema.NoContent,
      error: [NotFound, Unavailable],
    })
      .middleware(Validated)
      .middleware(MayAdministerNetwork)
      .annotate(OpenApi.Summary, "Delete anyone's rule for the network"),
    HttpApiEndpoint.get("history", "/networks/:network_id/alert-history", {
      params: network,
      query: paging,
      success: NetworkHistory,
      error: Unavailable,
    })
      .middleware(Validated)
      .middleware(MayAdministerNetwork)
      .annotate(OpenApi.Summary, "Everyone's notices for the network, newest first"),
    HttpApiEndpoint.get("auditLog", "/networks/:network_id/alert-audit", {
      params: network,
      query: paging,
      success: AuditLog,
      error: Unavailable,
    })
      .middleware(Validated)
      .middleware(MayAdministerNetwork)
      .annotate(OpenApi.Summary, "What administrators did to the network's rules, newest first"),
    HttpApiEndpoint.get("ownAuditLog", "/alert-audit", { query: paging, success: AuditLog, error: Unavailable })
      .middleware(Validated)
      .middleware(MayReadAlerts)
      .annotate(OpenApi.Summary, "What administrators did to the caller's rules, newest first"),
  )
  .middleware(Authenticated)
  .prefix("/api")
  .annotate(OpenApi.Description, "A whole network's rules and history, and what its administrators did to them") {}
