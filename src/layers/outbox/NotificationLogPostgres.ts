import { DateTime, Effect, type Latch, Schema } from "effect"
import type { SqlClient } from "effect/sql"
import { NetworkMemory } from "../../domain/notices/NetworkMemory.ts"
import { LogEntry } from "../../domain/notices/NotificationLog.ts"
import { JudgementConflict, type NoticeRepo } from "../../services/alerts/NoticeRepo.ts"
import { asJson, guarded, inTurn, rowsOf } from "../database/Query.ts"
import { writePlan } from "./PlanWriter.ts"

/** Only a receiver's last word on problems counts. The few before it are for when that one's delivery failed. */
const PROBLEM_ENTRIES_PER_RECEIVER = 10

const entries = rowsOf(LogEntry)
const encodeMemory = Schema.encodeSync(NetworkMemory)

/** The half of `NoticeRepo` that the actors use. */
export const makeNotificationLog = (
  sql: SqlClient.SqlClient,
  hasNew: Latch.Latch,
): Pick<NoticeRepo["Service"], "logSince" | "record"> => ({
  logSince: Effect.fn("NoticeRepo.logSince")((networkId, period) =>
    guarded(
      entries(sql`
        SELECT l.id::text, l.channel, l.receiver, l.period, l.said,
          (SELECT jsonb_build_object('id', d.id, 'status', d.status, 'isStopped', d.is_stopped)
            FROM deliveries d WHERE d.id = l.delivery_id) AS delivery
        FROM (
          SELECT *, 1::bigint AS place FROM notification_log WHERE network_id = ${networkId} AND is_weather AND period >= ${period}
          UNION ALL
          SELECT *, row_number() OVER (PARTITION BY channel, receiver ORDER BY id DESC)
          FROM notification_log WHERE network_id = ${networkId} AND NOT is_weather) l
        WHERE l.place <= ${PROBLEM_ENTRIES_PER_RECEIVER}::int ORDER BY l.id`),
    ),
  ),

  record: Effect.fn("NoticeRepo.record")(function* (judged, plan) {
    const { networkId, revision, settledRun, watchedSince, judgedInputs, reviewAt, memory } = judged
    const store = Effect.gen(function* () {
      // The cluster gives a network one actor, but one that was frozen may wake to find itself replaced.
      const advanced = yield* sql`
        INSERT INTO network_states AS s (network_id, revision, watched_since, judged_inputs, review_at, memory)
        VALUES (${networkId}, ${revision + 1}::int, ${DateTime.formatIso(watchedSince)}::text::timestamptz, ${judgedInputs},
          ${reviewAt && DateTime.formatIso(reviewAt)}::text::timestamptz, ${asJson(sql, encodeMemory(memory))})
        ON CONFLICT (network_id) DO UPDATE SET (revision, judged_inputs, review_at, memory)
          = (excluded.revision, excluded.judged_inputs, excluded.review_at, excluded.memory)
        WHERE s.revision = ${revision}::int
        RETURNING 1`
      if (advanced.length === 0) return false
      yield* writePlan(sql, plan)
      if (settledRun !== undefined)
        yield* sql`UPDATE network_runs SET is_settled = true WHERE network_id = ${networkId} AND run_key = ${settledRun}`
      return true
    })
    if (!(yield* guarded(inTurn(sql, `network ${networkId}`, store)))) return yield* new JudgementConflict()
    if (plan.deliveries.length > 0) yield* hasNew.open
  }),
})
