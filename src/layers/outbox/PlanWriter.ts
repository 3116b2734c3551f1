import { Effect, Option, Schema } from "effect"
import { HttpTraceContext } from "effect/http"
import type { SqlClient, SqlError } from "effect/sql"
import { Alert, WebhookEvent } from "../../domain/notices/Alert.ts"
import type { Plan } from "../../domain/notices/Notice.ts"
import { asJson } from "../database/Query.ts"

const encodeAlert = Schema.encodeSync(Schema.fromJsonString(Alert))
const encodeEvent = Schema.encodeSync(Schema.fromJsonString(WebhookEvent))

/** Inserts notices and their deliveries in one statement, marked with the current trace. */
export const writePlan = Effect.fnUntraced(function* (
  sql: SqlClient.SqlClient,
  { notices, nudges }: Plan,
): Effect.fn.Return<void, SqlError.SqlError> {
  if (notices.length === 0) return
  const span = Option.getOrUndefined(yield* Effect.option(Effect.currentSpan))
  const traceparent = span === undefined ? null : HttpTraceContext.toHeaders(span).traceparent

  const deliveries = [
    ...nudges.map(({ alert, levels }) => ({
      id: alert.id,
      channel: "nudging",
      receiver: "",
      payload: encodeAlert(alert),
      levels,
    })),
    ...notices.flatMap(({ webhook, userId }) =>
      webhook === null
        ? []
        : [{ id: webhook.id, channel: "webhook", receiver: userId, payload: encodeEvent(webhook.event), levels: {} }],
    ),
  ]
  const rows = notices.map(({ webhook, ...notice }) => ({ ...notice, webhookId: webhook?.id }))
  yield* sql`
    WITH outbox AS (
      INSERT INTO deliveries (id, channel, receiver, payload, levels, traceparent)
      SELECT *, ${traceparent}::text
      FROM jsonb_to_recordset(${asJson(sql, deliveries)}) AS d (id uuid, channel text, receiver text, payload text, levels jsonb))
    INSERT INTO notices (id, network_id, period, user_id, audience, sequence, reason, levels, risk_types, rule_ids, nudge_id, webhook_id, trace_id)
    SELECT *, ${span?.traceId ?? null}::text
    FROM jsonb_to_recordset(${asJson(sql, rows)}) AS n (
      id uuid, "networkId" text, period text, "userId" text, audience text, sequence int, reason text,
      levels jsonb, hazards jsonb, "ruleIds" uuid[], "nudgeId" uuid, "webhookId" uuid)`
})
