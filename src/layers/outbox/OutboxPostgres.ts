import { Array as Arr, Effect, type Latch, Record, Schema } from "effect"
import type { SqlClient } from "effect/sql"
import { Channel } from "../../domain/notices/Notice.ts"
import { type Capacity, Outbox } from "../../services/alerts/Outbox.ts"
import { asJson, guarded, rowsOf } from "../database/Query.ts"
import { isUnwanted, STOPPED } from "./Wanted.ts"

/** How long after its last renewal a claim passes to another replica. */
const LEASE = "15 seconds"

const claims = rowsOf(
  Schema.Struct({
    id: Schema.String,
    channel: Channel,
    receiver: Schema.String,
    payload: Schema.String,
    status: Schema.String,
    attempt: Schema.Int,
    failingFor: Schema.DurationFromMillis,
    isTest: Schema.Boolean,
    traceparent: Schema.NullOr(Schema.String),
  }),
)

export const makeOutbox = (sql: SqlClient.SqlClient, hasNew: Latch.Latch): Outbox["Service"] => {
  const leaseEnd = sql.literal(`now() + interval '${LEASE}'`)

  const candidates = ({ channel, free, perReceiver, busy }: Capacity) => {
    const isDue = sql`d.channel = ${channel} AND d.status = 'pending' AND d.next_attempt_at <= now()
      AND NOT ${asJson(
        sql,
        busy.map((claim) => claim.id),
      )} @> to_jsonb(d.id)`
    if (perReceiver === undefined) {
      return sql`SELECT d.id FROM deliveries d WHERE ${isDue} ORDER BY d.next_attempt_at LIMIT ${free} FOR UPDATE SKIP LOCKED`
    }
    // First attempts go before retries, so that many dead receivers together cannot keep a live one waiting.
    const load = Record.map(
      Arr.groupBy(busy, (claim) => claim.receiver),
      (own) => own.length,
    )
    return sql`
      SELECT d.id FROM deliveries d JOIN (
        SELECT d.id, row_number() OVER (PARTITION BY d.receiver ORDER BY d.attempts, d.next_attempt_at)
          + coalesce((${asJson(sql, load)} ->> d.receiver)::int, 0) AS place
        FROM deliveries d WHERE ${isDue}) queue USING (id)
      WHERE queue.place <= ${perReceiver} AND ${isDue}
      ORDER BY queue.place, d.attempts, d.next_attempt_at LIMIT ${free} FOR UPDATE OF d SKIP LOCKED`
  }

  // An all clear that arrived after the next alert would be taken for the latest word.
  const isOvertaken = sql`EXISTS (
    SELECT FROM notices n JOIN notices later USING (user_id, network_id, audience)
    WHERE d.id IN (n.webhook_id, n.event_id) AND n.reason = 'all_clear' AND later.position > n.position AND later.period >= n.period
      AND later.reason IN ('first_notice', 'escalation'))`

  const claim = Effect.fnUntraced(function* (capacity: Capacity) {
    const rows = yield* claims(sql`
      WITH taken AS MATERIALIZED (${candidates(capacity)}),
      checked AS MATERIALIZED (
        SELECT d.id, CASE WHEN ${isUnwanted(sql)} THEN ${STOPPED} WHEN ${isOvertaken} THEN 'a newer alert followed it' END AS objection
        FROM deliveries d JOIN taken USING (id))
      UPDATE deliveries d SET
        status = CASE WHEN objection IS NULL THEN 'pending' ELSE 'suppressed' END,
        is_stopped = objection IS NOT DISTINCT FROM ${STOPPED},
        last_error = coalesce(objection, d.last_error),
        attempts = d.attempts + (objection IS NULL)::int,
        first_attempt_at = coalesce(d.first_attempt_at, now()),
        next_attempt_at = ${leaseEnd}
      FROM checked WHERE checked.id = d.id
      RETURNING d.id::text, d.channel, d.receiver, d.payload, d.status, d.traceparent, d.attempts AS attempt,
        greatest(0, round(1000 * extract(epoch FROM now() - d.first_attempt_at)))::float8 AS "failingFor",
        EXISTS (SELECT FROM notices n WHERE d.id IN (n.nudge_id, n.webhook_id, n.event_id) AND n.reason = 'test') AS "isTest"`)
    const live = rows.filter((row) => row.status === "pending")
    // Their slots are still free, and more may be due.
    if (live.length < rows.length) yield* hasNew.open
    return live
  }, guarded)

  return Outbox.of({
    claim,
    renew: (held) =>
      guarded(
        Effect.asVoid(sql`
        UPDATE deliveries d SET next_attempt_at = ${leaseEnd}
        FROM jsonb_to_recordset(${asJson(
          sql,
          held.map(({ id, attempt }) => ({ id, attempt })),
        )}) AS held (id uuid, attempt int)
        WHERE d.id = held.id AND d.attempts = held.attempt AND d.status = 'pending'`),
      ),
    settle: (results) =>
      guarded(
        Effect.asVoid(sql`
        UPDATE deliveries d SET
          status = r.status, is_stopped = false, last_error = r.error,
          next_attempt_at = now() + r."pauseMillis" * interval '1 millisecond'
        FROM jsonb_to_recordset(${asJson(sql, results)}) AS r (id uuid, attempt int, status text, error text, "pauseMillis" int)
        WHERE d.id = r.id AND (r.status = 'delivered' OR (d.status = 'pending' AND d.attempts = r.attempt))`),
      ),
    awaitNew: Effect.andThen(hasNew.await, Effect.asVoid(hasNew.close)),
  })
}
