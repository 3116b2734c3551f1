import { Effect, Layer, Schedule } from "effect"
import { SqlClient, type Statement } from "effect/sql"
import { explain } from "../../domain/Explain.ts"
import type { StorageError } from "../../services/StorageError.ts"
import { guarded } from "../database/Query.ts"

const BATCH = 1000

/** Deletes what is older than `days`, in small steps. What is still to be sent stays, however old. */
export const prune = Effect.fnUntraced(function* (
  days: number,
): Effect.fn.Return<void, StorageError, SqlClient.SqlClient> {
  const sql = yield* SqlClient.SqlClient
  const cutOff = sql`now() - ${days}::int * interval '1 day'`
  const deleteFrom = (table: string, condition: Statement.Fragment): Effect.Effect<unknown, StorageError> =>
    guarded(sql`
      DELETE FROM ${sql(table)} WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM ${sql(table)} t WHERE ${condition} LIMIT ${BATCH} FOR UPDATE SKIP LOCKED))
      RETURNING 1`).pipe(Effect.repeat({ while: (deleted) => deleted.length === BATCH }))

  yield* deleteFrom(
    "notices",
    sql`created_at < ${cutOff}
    AND NOT EXISTS (SELECT FROM deliveries d WHERE d.id IN (t.nudge_id, t.webhook_id, t.event_id) AND d.status = 'pending')`,
  )
  yield* deleteFrom(
    "deliveries",
    sql`created_at < ${cutOff} AND NOT EXISTS (SELECT FROM notices n WHERE t.id IN (n.nudge_id, n.webhook_id, n.event_id))`,
  )
  yield* deleteFrom("network_runs", sql`received_at < ${cutOff}`)
  yield* deleteFrom("broker_gaps", sql`opened_at < ${cutOff}`)
  yield* deleteFrom("webhook_secrets", sql`expires_at < now()`)
})

/** Prunes at the start and every hour. Replicas may do so at the same time. */
export const layer = (days: number): Layer.Layer<never, never, SqlClient.SqlClient> =>
  prune(days).pipe(
    Effect.catch((error) => Effect.logWarning("Cannot prune old rows", explain(error))),
    Effect.repeat(Schedule.spaced("1 hour")),
    Effect.withTracerEnabled(false),
    Effect.forkScoped,
    Layer.effectDiscard,
  )
