import type { SqlClient, Statement } from "effect/sql"

/** SQL that holds for a delivery `d` when every rule behind it is muted, paused or deleted. A test has no rules. */
export const isUnwanted = (sql: SqlClient.SqlClient): Statement.Fragment => sql`NOT EXISTS (
  SELECT FROM notices n
  WHERE d.id IN (n.nudge_id, n.webhook_id, n.event_id) AND (n.reason = 'test' OR EXISTS (
    SELECT FROM alert_rules r
    WHERE r.id = ANY (n.rule_ids) AND r.active AND (r.muted_until IS NULL OR r.muted_until <= now()))))`

export const STOPPED = "its rules were muted, paused or deleted"
