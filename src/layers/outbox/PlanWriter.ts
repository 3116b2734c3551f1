import { Effect, Option, Schema } from "effect"
import { HttpTraceContext } from "effect/http"
import type { SqlClient, SqlError } from "effect/sql"
import { encodeEvent, makeEvent } from "../../domain/events/Event.ts"
import { Alert, WebhookEvent } from "../../domain/notices/Alert.ts"
import { alertEventOf } from "../../domain/notices/AlertEvent.ts"
import type { Plan } from "../../domain/notices/Notice.ts"
import { asJson } from "../database/Query.ts"
import { VERSION } from "../Version.ts"

const encodeAlert = Schema.encodeSync(Schema.fromJsonString(Alert))
const encodeWebhook = Schema.encodeSync(Schema.fromJsonString(WebhookEvent))

export type WritePlan = (plan: Plan) => Effect.Effect<void, SqlError.SqlError>

/** Inserts notices and their deliveries in one statement, marked with the current trace. */
export const makePlanWriter = (sql: SqlClient.SqlClient, publishesEvents: boolean): WritePlan =>
  Effect.fnUntraced(function* ({ notices, nudges }) {
    if (notices.length === 0) return
    const span = Option.getOrUndefined(yield* Effect.option(Effect.currentSpan))
    const traceparent = span === undefined ? null : HttpTraceContext.toHeaders(span).traceparent

    const events = yield* Effect.forEach(publishesEvents ? notices : [], (notice) =>
      Effect.map(makeEvent(alertEventOf(notice, VERSION, span?.traceId)), (event) => ({
        id: event.id,
        channel: "broker",
        receiver: notice.networkId,
        payload: encodeEvent(event),
        levels: {},
      })),
    )
    const deliveries = [
      ...events,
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
          : [
              {
                id: webhook.id,
                channel: "webhook",
                receiver: userId,
                payload: encodeWebhook(webhook.event),
                levels: {},
              },
            ],
      ),
    ]
    const rows = notices.map(({ webhook, ...notice }, index) => ({
      ...notice,
      webhookId: webhook?.id,
      eventId: events[index]?.id,
    }))
    yield* sql`
    WITH outbox AS (
      INSERT INTO deliveries (id, channel, receiver, payload, levels, traceparent)
      SELECT *, ${traceparent}::text
      FROM jsonb_to_recordset(${asJson(sql, deliveries)}) AS d (id uuid, channel text, receiver text, payload text, levels jsonb))
    INSERT INTO notices (id, network_id, period, user_id, audience, sequence, reason, levels, risk_types, rule_ids, nudge_id, webhook_id, event_id, trace_id)
    SELECT *, ${span?.traceId ?? null}::text
    FROM jsonb_to_recordset(${asJson(sql, rows)}) AS n (
      id uuid, "networkId" text, period text, "userId" text, audience text, sequence int, reason text,
      levels jsonb, hazards jsonb, "ruleIds" uuid[], "nudgeId" uuid, "webhookId" uuid, "eventId" uuid)`
  })
