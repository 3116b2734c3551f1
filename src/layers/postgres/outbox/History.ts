import { DateTime, Effect, type Latch, Schema } from "effect"
import type { SqlClient, SqlError, Statement } from "effect/sql"
import { NetworkHistoryItem } from "../../../domain/notices/Notice.ts"
import { isWanted, RULES_STOPPED, RuleState } from "../../../domain/notices/Suppression.ts"
import { asJson, inTurn, isoTimestamp, only, rowsOf } from "../../../lib/sql/Query.ts"
import { NoticeNotFound, type NoticeRepo, type Owner, TooManyTests } from "../../../services/alerts/NoticeRepo.ts"
import { withQueryTimeout } from "../QueryTimeout.ts"
import { reviewAfterStop, rulesBehind } from "./OutboxPostgres.ts"
import { writePlan } from "./PlanWriter.ts"

/** A test mails whatever addresses the user has typed, so there is a limit, which all replicas share. */
const TESTS_ALLOWED = 5
const TEST_WINDOW = "10 minutes"

const items = rowsOf(NetworkHistoryItem)
const unsent = rowsOf(Schema.Struct({ id: Schema.String, isTest: Schema.Boolean, rules: Schema.Array(RuleState) }))
const waits = rowsOf(Schema.Struct({ seconds: Schema.Int }))

/** The half of `NoticeRepo` that the API uses. */
export const makeHistory = (
  sql: SqlClient.SqlClient,
  hasNew: Latch.Latch,
): Omit<NoticeRepo["Service"], "logSince" | "record"> => {
  const ownedBy = (owner: Owner): Statement.Fragment =>
    sql`n.user_id = ${owner.id} AND ${asJson(sql, owner.networks)} @> to_jsonb(n.network_id)`

  const select = (
    whose: Statement.Fragment,
    condition: Statement.Fragment,
    limit: number,
  ): Effect.Effect<ReadonlyArray<NetworkHistoryItem>, SqlError.SqlError> =>
    items(sql`
      SELECT n.id::text, n.user_id, n.network_id, n.period, n.reason, n.risk_types, n.levels, to_jsonb(n.rule_ids) AS rule_ids, n.problems, n.trace_id,
        ${sql.literal(isoTimestamp("n.created_at"))} AS created_at,
        (SELECT coalesce(jsonb_agg(jsonb_build_object(
            'id', d.id, 'channel', d.channel, 'status', d.status, 'attempts', d.attempts, 'last_error', d.last_error) ORDER BY d.channel, d.created_at), '[]')
          FROM deliveries d WHERE d.id = ANY (ARRAY(SELECT delivery_id FROM notice_deliveries WHERE notice_id = n.id))) AS deliveries
      FROM notices n WHERE ${whose} AND ${condition}
      ORDER BY n.position DESC LIMIT ${limit}`)

  return {
    history: Effect.fn("NoticeRepo.history")((owner, { after, limit }) => {
      const isOlder =
        after === undefined
          ? sql`true`
          : sql`n.position < (SELECT position FROM notices WHERE id = ${after} AND user_id = ${owner.id})`
      return withQueryTimeout(select(ownedBy(owner), isOlder, limit))
    }),

    networkHistory: Effect.fn("NoticeRepo.networkHistory")((networkId, { after, limit }) => {
      const isOlder =
        after === undefined
          ? sql`true`
          : sql`n.position < (SELECT position FROM notices WHERE id = ${after} AND network_id = ${networkId})`
      return withQueryTimeout(select(sql`n.network_id = ${networkId}`, isOlder, limit))
    }),

    retry: Effect.fn("NoticeRepo.retry")(function* (owner, noticeId) {
      yield* withQueryTimeout(sql`
        UPDATE deliveries d SET status = 'pending', first_attempt_at = NULL, next_attempt_at = now()
        FROM notices n JOIN notice_deliveries l ON l.notice_id = n.id
        WHERE n.id = ${noticeId} AND ${ownedBy(owner)} AND d.id = l.delivery_id AND d.status = 'failed' AND NOT d.is_test`)
      const [item] = yield* withQueryTimeout(select(ownedBy(owner), sql`n.id = ${noticeId}`, 1))
      yield* hasNew.open
      return item ?? (yield* new NoticeNotFound())
    }),

    recordTest: Effect.fn("NoticeRepo.recordTest")(function* (owner, plan) {
      const window = sql.literal(`interval '${TEST_WINDOW}'`)
      const [wait] = yield* withQueryTimeout(
        inTurn(
          sql,
          `tests ${owner.id}`,
          waits(sql`
        SELECT ceil(extract(epoch FROM created_at + ${window} - now()))::int AS seconds FROM notices
        WHERE user_id = ${owner.id} AND reason = 'test' AND created_at > now() - ${window}
        ORDER BY position DESC OFFSET ${TESTS_ALLOWED - 1} LIMIT 1`).pipe(
            Effect.tap((blocking) => (blocking.length === 0 ? writePlan(sql, plan) : Effect.void)),
          ),
        ),
      )
      if (wait !== undefined) return yield* new TooManyTests({ retryAfterSeconds: wait.seconds })
      const item = yield* Effect.flatMap(
        withQueryTimeout(select(ownedBy(owner), sql`n.id = ${plan.notices[0]?.id}`, 1)),
        only,
      )
      yield* hasNew.open
      return item
    }),

    stopUnwanted: Effect.fn("NoticeRepo.stopUnwanted")(function* (userId) {
      const now = yield* DateTime.now
      const pending = yield* unsent(sql`
        SELECT d.id::text, d.is_test AS "isTest", ${rulesBehind(sql)} AS rules FROM deliveries d
        WHERE d.status = 'pending' AND EXISTS (
          SELECT FROM notice_deliveries l JOIN notices n ON n.id = l.notice_id WHERE l.delivery_id = d.id AND n.user_id = ${userId})`)
      const ids = pending.filter((delivery) => !isWanted(delivery, now)).map(({ id }) => id)
      if (ids.length > 0)
        yield* sql`
          UPDATE deliveries SET status = 'suppressed', is_stopped = true, last_error = ${RULES_STOPPED}
          WHERE id IN (SELECT jsonb_array_elements_text(${asJson(sql, ids)})::uuid) AND status = 'pending'`
      yield* reviewAfterStop(sql, ids)
    }, withQueryTimeout),
  }
}
