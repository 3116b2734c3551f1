import { Effect } from "effect"
import type { SqlClient, SqlError, Statement } from "effect/sql"
import type { AlertRule } from "../../domain/alerts/AlertRule.ts"
import { type AdminOutcome, AuditEntry, outcomeOf } from "../../domain/alerts/RuleAudit.ts"
import { asJson, isoTimestamp, only, rowsOf } from "../../lib/sql/Query.ts"
import { type AdminRequest, type AlertRepo, PausedByOwner } from "../../services/alerts/AlertRepo.ts"
import { withQueryTimeout } from "./QueryTimeout.ts"
import { found, RULE_COLUMNS, RuleRow } from "./RuleRows.ts"

const rules = rowsOf(RuleRow)
const entries = rowsOf(AuditEntry)

/** The part of `AlertRepo` that a network's administrators use, and the record of what they did. */
export const makeNetworkRules = (
  sql: SqlClient.SqlClient,
): Pick<AlertRepo["Service"], "networkRules" | "administerRule" | "auditLog"> => {
  const ruleColumns = sql.literal(RULE_COLUMNS)

  const statementFor = ({ action, ruleId, actor }: AdminRequest): Statement.Statement<unknown> =>
    action === "deleted"
      ? sql`DELETE FROM alert_rules r WHERE r.id = ${ruleId} RETURNING ${ruleColumns}`
      : sql`
        UPDATE alert_rules r
        SET active = ${action === "resumed"}, paused_by = ${action === "paused" ? asJson(sql, actor) : sql`NULL`}, updated_at = now()
        WHERE r.id = ${ruleId} RETURNING ${ruleColumns}`

  // Refusals are returned as values, because `withQueryTimeout` turns every failure into a `StorageError`.
  const administer = Effect.fnUntraced(function* (
    request: AdminRequest,
  ): Effect.fn.Return<ReadonlyArray<{ readonly outcome: AdminOutcome; readonly rule: AlertRule }>, SqlError.SqlError> {
    const { action, actor, networkId, ruleId } = request
    const [before] = yield* rules(
      sql`SELECT ${ruleColumns} FROM alert_rules r WHERE r.id = ${ruleId} AND r.network_id = ${networkId} FOR UPDATE`,
    )
    if (before === undefined) return []
    const outcome = outcomeOf(action, before)
    if (outcome !== "change") return [{ outcome, rule: before }]
    yield* sql`
      INSERT INTO alert_rule_audit (network_id, owner_id, action, actor, rule)
      VALUES (${networkId}, ${before.user_id}, ${action}, ${asJson(sql, actor)}, ${asJson(sql, before)})`
    return [{ outcome, rule: yield* Effect.flatMap(rules(statementFor(request)), only) }]
  }, sql.withTransaction)

  return {
    networkRules: Effect.fn("AlertRepo.networkRules")((networkId, { userId, offset, limit }) =>
      withQueryTimeout(
        rules(sql`
        SELECT ${ruleColumns} FROM alert_rules r
        WHERE r.network_id = ${networkId} AND ${userId === undefined ? sql`true` : sql`r.user_id = ${userId}`}
        ORDER BY r.created_at, r.id OFFSET ${offset} LIMIT ${limit}`),
      ),
    ),

    administerRule: Effect.fn("AlertRepo.administerRule")(function* (request) {
      const { outcome, rule } = yield* found(request.ruleId)(yield* withQueryTimeout(administer(request)))
      if (outcome === "paused_by_owner") return yield* new PausedByOwner()
      return { rule, isChanged: outcome === "change" }
    }),

    auditLog: Effect.fn("AlertRepo.auditLog")(({ networks, ownerId }, { after, limit }) => {
      const isVisible = sql.and([
        sql.in("network_id", networks),
        ...(ownerId === undefined ? [] : [sql`owner_id = ${ownerId}`]),
      ])
      const isOlder =
        after === undefined
          ? sql`true`
          : sql`position < (SELECT position FROM alert_rule_audit WHERE id = ${after} AND ${isVisible})`
      return withQueryTimeout(
        entries(sql`
        SELECT id::text, action, actor, rule, ${sql.literal(isoTimestamp("created_at"))} AS created_at
        FROM alert_rule_audit WHERE ${isVisible} AND ${isOlder}
        ORDER BY position DESC LIMIT ${limit}`),
      )
    }),
  }
}
