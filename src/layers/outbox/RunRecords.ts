import { DateTime, Effect, type Latch, Option, Schema } from "effect"
import type { SqlClient, SqlError } from "effect/sql"
import { addDays } from "../../domain/CalendarDate.ts"
import { PastNotice, type Plan } from "../../domain/notices/Notice.ts"
import type { NetworkRun, NoticeRepo } from "../../services/alerts/NoticeRepo.ts"
import { asJson, guarded, inTurn, rowsOf } from "../database/Query.ts"
import type { WritePlan } from "./PlanWriter.ts"

/** An alert older than this gets no all clear. */
const LOOK_BACK_DAYS = 14

const CLOCK_SKEW = "interval '10 minutes'"

const NOTHING: Plan = { notices: [], nudges: [] }

const OpenRun = Schema.Struct({ period: Schema.String, receivedAt: Schema.DateTimeUtcFromDate })
const openRuns = rowsOf(OpenRun)
const networks = rowsOf(Schema.Struct({ network_id: Schema.String }))
const pastNotices = rowsOf(PastNotice)

/** The half of `NoticeRepo` that the listener and the actors use. */
export const makeRunRecords = (
  sql: SqlClient.SqlClient,
  hasNew: Latch.Latch,
  writePlan: WritePlan,
): Pick<NoticeRepo["Service"], "admit" | "openRun" | "record"> => {
  // Holds when `newer` comes after the run `r`. A stamp from the future proves nothing against a run that was stamped
  // after it had arrived, or one fast clock would silence the pipeline until time caught up.
  const isNewer = sql`(newer.network_id, newer.lane) = (r.network_id, r.lane) AND newer.ran_at > r.ran_at
    AND (r.ran_at < newer.received_at + ${sql.literal(CLOCK_SKEW)} OR r.ran_at > r.received_at + ${sql.literal(CLOCK_SKEW)})`

  const openRun = ({
    networkId,
    runKey,
  }: NetworkRun): Effect.Effect<Option.Option<typeof OpenRun.Type>, SqlError.SqlError> =>
    openRuns(sql`
      SELECT period, received_at AS "receivedAt" FROM network_runs r
      WHERE network_id = ${networkId} AND run_key = ${runKey} AND NOT is_settled AND NOT EXISTS (
        SELECT FROM network_runs newer
        WHERE newer.period = r.period AND ${isNewer})`).pipe(Effect.map(Option.fromIterable))

  const pastOf = (networkId: string, period: string): Effect.Effect<ReadonlyArray<PastNotice>, SqlError.SqlError> =>
    pastNotices(sql`
      SELECT n.user_id AS "userId", n.audience, n.period, n.sequence, n.reason, n.levels,
        (SELECT jsonb_build_object('id', d.id, 'levels', d.levels, 'isStopped', d.is_stopped) FROM deliveries d WHERE d.id = n.nudge_id) AS nudge,
        EXISTS (SELECT FROM deliveries d WHERE d.id = n.webhook_id AND d.is_stopped) AS "isWebhookStopped"
      FROM notices n
      WHERE n.network_id = ${networkId} AND n.period >= ${addDays(period, -LOOK_BACK_DAYS)}
      ORDER BY n.period, n.sequence`)

  return {
    admit: Effect.fn("NoticeRepo.admit")(function* (run, networkIds) {
      if (run.lane !== "catch-up") yield* sql`UPDATE pipeline_pulse SET heard_at = now()`
      const ranAt = sql`to_timestamp(${DateTime.toEpochMillis(run.ranAt) / 1000}::float8)`
      const listed = sql`SELECT jsonb_array_elements_text(${asJson(sql, networkIds)}) AS id`
      yield* sql`
        INSERT INTO network_runs (network_id, run_key, lane, ran_at, period, received_at)
        SELECT * FROM (
          SELECT id AS network_id, ${run.key}::text, ${run.lane}::text AS lane, ${ranAt} AS ran_at, ${run.period}::text, now() AS received_at
          FROM (${listed}) listed) r
        WHERE NOT EXISTS (SELECT FROM network_runs newer WHERE ${isNewer})
        ORDER BY network_id ON CONFLICT DO NOTHING`
      // A statement of its own, so that it also sees what another replica inserted meanwhile.
      const open = yield* networks(
        sql`SELECT network_id FROM network_runs WHERE network_id IN (${listed}) AND run_key = ${run.key} AND NOT is_settled`,
      )
      return open.map((row) => row.network_id)
    }, guarded),

    openRun: Effect.fn("NoticeRepo.openRun")(openRun, guarded),

    record: Effect.fn("NoticeRepo.record")(function* (run, plan) {
      // The cluster gives a network one actor, but one that was frozen may wake to find itself replaced.
      const stored = yield* inTurn(
        sql,
        `network ${run.networkId}`,
        Effect.gen(function* () {
          const open = yield* openRun(run)
          if (Option.isNone(open)) return NOTHING
          const planned = plan(yield* pastOf(run.networkId, open.value.period))
          yield* writePlan(planned)
          if (run.settles)
            yield* sql`UPDATE network_runs SET is_settled = true WHERE network_id = ${run.networkId} AND run_key = ${run.runKey}`
          return planned
        }),
      )
      if (stored.notices.length > 0) yield* hasNew.open
      return stored
    }, guarded),
  }
}
