import { Array as Arr, DateTime, Effect, type Latch, Schema } from "effect"
import type { SqlClient } from "effect/sql"
import { NetworkMemory } from "../../../domain/judging/NetworkMemory.ts"
import { LogEntry, Said } from "../../../domain/notices/NotificationLog.ts"
import { asJson, inTurn, rowsOf } from "../../../lib/sql/Query.ts"
import { JudgementConflict, type NoticeRepo } from "../../../services/alerts/NoticeRepo.ts"
import { withQueryTimeout } from "../QueryTimeout.ts"
import { writePlan } from "./PlanWriter.ts"

/** Only a receiver's latest delivered message about problems counts. A few more are read in case the latest failed. */
const PROBLEM_ENTRIES_PER_RECEIVER = 10

const ENTRIES_AT_ONCE = 50

const entries = rowsOf(Schema.Struct({ ...LogEntry.fields, said: Schema.fromJsonString(Said) }))
const encodeMemory = Schema.encodeSync(NetworkMemory)

/** The half of `NoticeRepo` that the actors use. */
export const makeNotificationLog = (
  sql: SqlClient.SqlClient,
  hasNew: Latch.Latch,
): Pick<NoticeRepo["Service"], "logSince" | "record"> => ({
  logSince: Effect.fn("NoticeRepo.logSince")(function* (networkId, period, receivers) {
    const rows = yield* withQueryTimeout(sql`
        SELECT l.id::text, l.channel, l.receiver, l.period, l.said::text,
          (SELECT jsonb_build_object('id', d.id, 'status', d.status, 'isStopped', d.is_stopped,
              'isWithheld', d.held_until IS NOT NULL AND d.attempts = 0)
            FROM deliveries d WHERE d.id = l.delivery_id) AS delivery
        FROM (
          SELECT *, 1::bigint AS place FROM notification_log WHERE network_id = ${networkId} AND is_weather AND period >= ${period}
          UNION ALL
          SELECT *, row_number() OVER (PARTITION BY channel, receiver ORDER BY id DESC)
          FROM notification_log WHERE network_id = ${networkId} AND NOT is_weather) l
        WHERE l.receiver IN (SELECT jsonb_array_elements_text(${asJson(sql, receivers)}))
          AND l.place <= ${PROBLEM_ENTRIES_PER_RECEIVER}::int ORDER BY l.id`)
    // An entry may hold thousands of facts, so other requests get their turn in between.
    const slices = yield* Effect.forEach(Arr.chunksOf(rows, ENTRIES_AT_ONCE), (slice) =>
      Effect.tap(entries(Effect.succeed(slice)), Effect.yieldNow),
    )
    return slices.flat()
  }),

  record: Effect.fn("NoticeRepo.record")(function* (judged, plan) {
    const { networkId, revision, settledRun, watchedSince, judgedInputs, reviewAt, memory } = judged
    const store = Effect.gen(function* () {
      // The revision check stops an actor that was frozen, and has been replaced, from storing a stale judgement.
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
    if (!(yield* withQueryTimeout(inTurn(sql, `network ${networkId}`, store)))) return yield* new JudgementConflict()
    if (plan.deliveries.length > 0) yield* hasNew.open
  }),
})
