import { Array as Arr, Effect, Option, Record } from "effect"
import { HttpTraceContext } from "effect/http"
import type { SqlClient, SqlError } from "effect/sql"
import { CLEARED, OUTDATED } from "../../../domain/notices/Suppression.ts"
import { storable } from "../../../domain/Text.ts"
import { asJson } from "../../../lib/sql/Query.ts"
import type { RenderedPlan } from "../../../services/alerts/NoticeRepo.ts"

/** Stops the escalations that wait for rules which are now clear, or for a drill that is over. */
const stopEscalations = Effect.fnUntraced(function* (
  sql: SqlClient.SqlClient,
  { networkId, cleared, endsDrill }: RenderedPlan,
): Effect.fn.Return<void, SqlError.SqlError> {
  if (cleared.length === 0 && !endsDrill) return
  yield* sql`
    UPDATE deliveries d SET status = 'suppressed', is_stopped = true, last_error = concat_ws('; ', d.last_error, ${CLEARED}::text)
    FROM notice_deliveries l JOIN notices n ON n.id = l.notice_id
    WHERE l.delivery_id = d.id AND d.network_id = ${networkId} AND d.status IN ('pending', 'failed')
      AND d.held_until IS NOT NULL AND ((n.is_drill AND ${endsDrill}::boolean)
        OR ${asJson(sql, cleared)} @> jsonb_build_array(jsonb_build_object('ruleId', d.sent_for[1], 'isDrill', n.is_drill)))`
})

/** Stores a network's plan, marked with the current trace. The caller provides the transaction. */
export const writePlan = Effect.fnUntraced(function* (
  sql: SqlClient.SqlClient,
  plan: RenderedPlan,
): Effect.fn.Return<void, SqlError.SqlError> {
  const { networkId, notices, deliveries, attachments, entries, corrections, outdated, endsDrill } = plan
  yield* stopEscalations(sql, plan)
  if (endsDrill)
    yield* sql`DELETE FROM notification_log WHERE network_id = ${networkId} AND said ->> 'isDrill' = 'true'`
  if (outdated.length > 0)
    yield* sql`
      UPDATE deliveries SET status = 'suppressed', is_stopped = true, last_error = ${OUTDATED}
      WHERE id IN (SELECT jsonb_array_elements_text(${asJson(sql, outdated)})::uuid) AND status IN ('pending', 'failed')`
  if (corrections.length > 0)
    yield* sql`
      UPDATE notification_log l SET said = c.said
      FROM jsonb_to_recordset(${asJson(sql, corrections)}) AS c (id bigint, said jsonb) WHERE l.id = c.id`
  if (notices.length + entries.length === 0) return

  // A delivery is sent while any rule of any notice that lists it is live, so a later notice adds its rules to it.
  const rulesOf = Record.map(
    Arr.groupBy(
      notices.flatMap(({ deliveryIds, sentFor }) => deliveryIds.map((id) => ({ id, sentFor }))),
      ({ id }) => id,
    ),
    (listings) => listings.flatMap(({ sentFor }) => sentFor),
  )
  const outbox = deliveries.map(({ escalation, ...delivery }) => ({
    ...delivery,
    sentFor: escalation ? [escalation.ruleId] : (rulesOf[delivery.id] ?? []),
    heldMinutes: escalation?.afterMinutes,
  }))
  const newIds = new Set(deliveries.map(({ id }) => id))
  const earlier = Object.entries(rulesOf).flatMap(([id, sentFor]) => (newIds.has(id) ? [] : [{ id, sentFor }]))
  if (earlier.length > 0)
    yield* sql`
      UPDATE deliveries d SET sent_for = ARRAY(SELECT DISTINCT unnest(d.sent_for || e."sentFor"))
      FROM jsonb_to_recordset(${asJson(sql, earlier)}) AS e (id uuid, "sentFor" uuid[])
      WHERE d.id = e.id AND d.status = 'pending'`

  for (const { id, content } of attachments)
    yield* sql`INSERT INTO delivery_attachments (id, content) VALUES (${id}, ${storable(content)})`

  const span = Option.getOrUndefined(yield* Effect.option(Effect.currentSpan))
  const traceparent = span === undefined ? null : HttpTraceContext.toHeaders(span).traceparent
  yield* sql`
    WITH planned AS (
      SELECT * FROM jsonb_to_recordset(${asJson(sql, notices)}) AS n (
        id uuid, period text, "userId" text, reason text, levels jsonb, hazards jsonb, "ruleIds" uuid[], problems jsonb,
        "isDrill" boolean, "deliveryIds" uuid[])),
    outbox AS (
      INSERT INTO deliveries (id, channel, receiver, payload, is_test, sent_for, recipient, held_until, next_attempt_at,
        network_id, traceparent)
      SELECT id, channel, receiver, payload, "isTest", "sentFor", recipient, now() + "heldMinutes" * interval '1 minute',
        now() + coalesce("heldMinutes", 0) * interval '1 minute', ${networkId}::text, ${traceparent}::text
      FROM jsonb_to_recordset(${asJson(sql, outbox)}) AS d (
        id uuid, channel text, receiver text, payload text, "isTest" boolean, "sentFor" uuid[], recipient text,
        "heldMinutes" int)),
    log AS (
      INSERT INTO notification_log (channel, receiver, period, said, delivery_id, network_id)
      SELECT *, ${networkId}::text
      FROM jsonb_to_recordset(${asJson(sql, entries)}) AS e (channel text, receiver text, period text, said jsonb, "deliveryId" uuid)),
    links AS (INSERT INTO notice_deliveries (notice_id, delivery_id) SELECT id, unnest("deliveryIds") FROM planned)
    INSERT INTO notices (id, period, user_id, reason, levels, risk_types, rule_ids, problems, is_drill, network_id, trace_id)
    SELECT id, period, "userId", reason, levels, hazards, "ruleIds", problems, "isDrill", ${networkId}::text, ${span?.traceId ?? null}::text
    FROM planned`
})
