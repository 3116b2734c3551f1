import { Array as Arr, Effect, type Latch, Record, Schema } from "effect"
import type { SqlClient, SqlError, Statement } from "effect/sql"
import { RuleState } from "../../../domain/notices/Suppression.ts"
import { asJson, isoTimestamp, rowsOf } from "../../../lib/sql/Query.ts"
import { type Capacity, Outbox } from "../../../services/alerts/Outbox.ts"
import { withQueryTimeout } from "../QueryTimeout.ts"

/** How long after its last renewal a claim passes to another replica. */
const LEASE = "15 seconds"

const claims = rowsOf(
  Schema.Struct({
    id: Schema.String,
    networkId: Schema.String,
    channel: Schema.String,
    receiver: Schema.String,
    payload: Schema.String,
    rules: Schema.Array(RuleState),
    attempt: Schema.Int,
    failingFor: Schema.DurationFromMillis,
    isTest: Schema.Boolean,
    traceparent: Schema.NullOr(Schema.String),
  }),
)

/**
 * The present state of the rules behind a delivery `d`, as JSON. It has no join, because without statistics, as after
 * a crash or a restore, PostgreSQL chose one that took seconds for each batch.
 */
export const rulesBehind = (sql: SqlClient.SqlClient): Statement.Fragment => sql`(
  SELECT coalesce(jsonb_agg(DISTINCT jsonb_build_object('active', r.active, 'muted_until', ${sql.literal(isoTimestamp("r.muted_until"))}))
    FILTER (WHERE r.network_id = d.network_id), '[]')
  FROM alert_rules r WHERE r.id = ANY (d.sent_for))`

/**
 * Makes the networks of stopped deliveries due for review. Their rules may have been resumed by now, and a judgement
 * made before the stop was stored has wrongly counted the deliveries as told.
 */
export const reviewAfterStop = (
  sql: SqlClient.SqlClient,
  ids: ReadonlyArray<string>,
): Effect.Effect<void, SqlError.SqlError> =>
  ids.length === 0
    ? Effect.void
    : Effect.asVoid(sql`
      UPDATE network_states SET revision = revision + 1, judged_inputs = NULL WHERE network_id IN (
        SELECT network_id FROM deliveries WHERE id IN (SELECT jsonb_array_elements_text(${asJson(sql, ids)})::uuid))`)

export const makeOutbox = (sql: SqlClient.SqlClient, hasNew: Latch.Latch): Outbox["Service"] => {
  const leaseEnd = sql.literal(`now() + interval '${LEASE}'`)

  const candidates = ({ channel, free, perReceiver, busy }: Capacity) => {
    const busyIds = busy.map((claim) => claim.id)
    const isDue = sql`d.channel = ${channel} AND d.status = 'pending' AND d.next_attempt_at <= now()
      AND d.id NOT IN (SELECT jsonb_array_elements_text(${asJson(sql, busyIds)})::uuid)`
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

  const claim: Outbox["Service"]["claim"] = (capacity) =>
    withQueryTimeout(
      claims(sql`
      WITH taken AS MATERIALIZED (${candidates(capacity)})
      UPDATE deliveries d SET
        attempts = d.attempts + 1, first_attempt_at = coalesce(d.first_attempt_at, now()), next_attempt_at = ${leaseEnd}
      FROM taken WHERE taken.id = d.id
      RETURNING d.id::text, d.network_id AS "networkId", d.channel, d.receiver, d.payload, d.traceparent,
        d.attempts AS attempt, d.is_test AS "isTest", ${rulesBehind(sql)} AS rules,
        greatest(0, round(1000 * extract(epoch FROM now() - d.first_attempt_at)))::float8 AS "failingFor"`),
    )

  return Outbox.of({
    claim,
    renew: (held) =>
      withQueryTimeout(
        Effect.asVoid(sql`
        UPDATE deliveries d SET next_attempt_at = ${leaseEnd}
        FROM jsonb_to_recordset(${asJson(
          sql,
          held.map(({ id, attempt }) => ({ id, attempt })),
        )}) AS held (id uuid, attempt int)
        WHERE d.id = held.id AND d.attempts = held.attempt AND d.status = 'pending'`),
      ),
    settle: Effect.fnUntraced(function* (results) {
      yield* sql`
        UPDATE deliveries d SET
          status = replace(r.status, 'stopped', 'suppressed'), is_stopped = r.status = 'stopped', last_error = r.error,
          attempts = d.attempts - (r.status = 'stopped')::int,
          next_attempt_at = now() + r."pauseMillis" * interval '1 millisecond'
        FROM jsonb_to_recordset(${asJson(sql, results)}) AS r (id uuid, attempt int, status text, error text, "pauseMillis" int)
        WHERE d.id = r.id AND (r.status = 'delivered' OR (d.status = 'pending' AND d.attempts = r.attempt))`
      const pausing = results.flatMap(({ id, pausesReceiver }) => (pausesReceiver ? id : []))
      if (pausing.length > 0)
        yield* sql`
          UPDATE deliveries d SET next_attempt_at = paused.next_attempt_at FROM deliveries paused
          WHERE paused.id IN (SELECT jsonb_array_elements_text(${asJson(sql, pausing)})::uuid) AND paused.status = 'pending'
            AND (d.channel, d.receiver, d.status) = (paused.channel, paused.receiver, 'pending')
            AND d.next_attempt_at < paused.next_attempt_at`
      yield* reviewAfterStop(
        sql,
        results.flatMap(({ id, status }) => (status === "stopped" ? id : [])),
      )
    }, withQueryTimeout),
    awaitNew: Effect.andThen(hasNew.await, Effect.asVoid(hasNew.close)),
  })
}
