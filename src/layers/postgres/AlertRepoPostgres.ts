import { Effect, Layer, Schema } from "effect"
import { SqlClient } from "effect/sql"
import type { AlertRule, RuleChanges } from "../../domain/alerts/AlertRule.ts"
import { type SettingsChanges, StoredSettings } from "../../domain/alerts/NotificationSettings.ts"
import { isNetworkId } from "../../domain/NetworkId.ts"
import { asJson, inTurn, isoTimestamp, only, rowsOf } from "../../lib/sql/Query.ts"
import { AlertRepo, TooManyRules } from "../../services/alerts/AlertRepo.ts"
import type { StorageError } from "../../services/StorageError.ts"
import { makeNetworkRules } from "./NetworkRulesPostgres.ts"
import { withQueryTimeout } from "./QueryTimeout.ts"
import { found, RULE_COLUMNS, RuleRow } from "./RuleRows.ts"
import { makeWebhookSecrets } from "./WebhookSecretsPostgres.ts"

const rules = rowsOf(RuleRow)
const activeRules = rowsOf(
  Schema.Struct({
    ...RuleRow.fields,
    owner_recipients: Schema.NullOr(Schema.String),
    owner_has_webhook: Schema.Boolean,
    owner_language: Schema.NullOr(Schema.String),
    owner_email: Schema.NullOr(Schema.String),
  }),
)
const settings = rowsOf(StoredSettings)
const networks = rowsOf(Schema.Struct({ network_id: Schema.String }))

const make = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient

  const ruleColumns = sql.literal(RULE_COLUMNS)
  const settingsColumns = sql.literal(
    `s.user_id, s.email_recipients, s.webhook_url, s.language, s.locale, s.email, ${isoTimestamp("s.updated_at")} AS updated_at`,
  )

  // jsonb_populate_record applies the changes to the locked row, so concurrent edits of different fields both survive.
  const updateRule = (
    userId: string,
    ruleId: string,
    changes: RuleChanges,
  ): Effect.Effect<ReadonlyArray<AlertRule>, StorageError> =>
    withQueryTimeout(
      rules(sql`
      UPDATE alert_rules r
      SET (risk_types, threshold, recipients, active, muted_until, operational_units, escalate_after_minutes, escalate_to,
        network_id, network_id_unset, paused_by, updated_at) = (
        SELECT n.risk_types, n.threshold, n.recipients, n.active, n.muted_until, n.operational_units,
          n.escalate_after_minutes, n.escalate_to,
          n.network_id, n.network_id = '',
          CASE WHEN NOT r.active AND NOT n.active AND n.network_id = r.network_id THEN r.paused_by END,
          CASE WHEN to_jsonb(n) = to_jsonb(r) THEN r.updated_at ELSE now() END
        FROM jsonb_populate_record(r, ${asJson(sql, changes)}) n)
      WHERE r.id = ${ruleId} AND r.user_id = ${userId}
      RETURNING ${ruleColumns}`),
    )

  const updateSettings = (userId: string, changes: SettingsChanges): Effect.Effect<StoredSettings, StorageError> =>
    withQueryTimeout(
      settings(sql`
      INSERT INTO notification_settings AS s (user_id, email_recipients, webhook_url, language, locale, email)
      SELECT ${userId}, email_recipients, webhook_url, language, locale, email
      FROM jsonb_populate_record(NULL::notification_settings, ${asJson(sql, changes)})
      ON CONFLICT (user_id) DO UPDATE SET (email_recipients, webhook_url, language, locale, email, updated_at) = (
        SELECT n.email_recipients, n.webhook_url, n.language, n.locale, n.email,
          CASE WHEN to_jsonb(n) - 'locale' - 'email' = to_jsonb(s) - 'locale' - 'email' THEN s.updated_at ELSE now() END
        FROM jsonb_populate_record(s, ${asJson(sql, changes)}) n)
      RETURNING ${settingsColumns}`),
    ).pipe(Effect.flatMap(only))

  return AlertRepo.of({
    ...makeWebhookSecrets(sql),
    ...makeNetworkRules(sql),
    listRules: Effect.fn("AlertRepo.listRules")((userId) =>
      withQueryTimeout(
        rules(sql`SELECT ${ruleColumns} FROM alert_rules r WHERE r.user_id = ${userId} ORDER BY r.created_at, r.id`),
      ),
    ),
    getRule: Effect.fn("AlertRepo.getRule")((userId, ruleId) =>
      withQueryTimeout(
        rules(sql`SELECT ${ruleColumns} FROM alert_rules r WHERE r.id = ${ruleId} AND r.user_id = ${userId}`),
      ).pipe(Effect.flatMap(found(ruleId))),
    ),
    createRule: Effect.fn("AlertRepo.createRule")(function* (rule, limit) {
      const hasRoom =
        limit === undefined
          ? sql`true`
          : sql`(SELECT count(*) FROM alert_rules WHERE user_id = ${rule.user_id}) < ${limit}::int`
      const insert = rules(sql`
        INSERT INTO alert_rules AS r (id, user_id, network_id, risk_types, threshold, recipients, active, muted_until, operational_units,
          escalate_after_minutes, escalate_to)
        SELECT gen_random_uuid(), user_id, network_id, risk_types, threshold, recipients, active, muted_until, operational_units,
          escalate_after_minutes, escalate_to
        FROM jsonb_populate_record(NULL::alert_rules, ${asJson(sql, rule)}) WHERE ${hasRoom}
        RETURNING ${ruleColumns}`)
      const [created] = yield* withQueryTimeout(inTurn(sql, `rules ${rule.user_id}`, insert))
      return created ?? (yield* new TooManyRules())
    }),
    updateRule: Effect.fn("AlertRepo.updateRule")((userId, ruleId, changes) =>
      Effect.flatMap(updateRule(userId, ruleId, changes), found(ruleId)),
    ),
    deleteRule: Effect.fn("AlertRepo.deleteRule")((userId, ruleId) =>
      withQueryTimeout(sql`DELETE FROM alert_rules WHERE id = ${ruleId} AND user_id = ${userId} RETURNING id`).pipe(
        Effect.flatMap(found(ruleId)),
        Effect.asVoid,
      ),
    ),
    getSettings: Effect.fn("AlertRepo.getSettings")(function* (userId) {
      const [stored] = yield* withQueryTimeout(
        settings(sql`SELECT ${settingsColumns} FROM notification_settings s WHERE s.user_id = ${userId}`),
      )
      return stored ?? (yield* updateSettings(userId, {}))
    }),
    updateSettings: Effect.fn("AlertRepo.updateSettings")(updateSettings),
    watchedNetworks: withQueryTimeout(
      networks(sql`SELECT DISTINCT network_id FROM alert_rules WHERE active ORDER BY network_id`),
    ).pipe(
      Effect.map((rows) => rows.map((row) => row.network_id).filter(isNetworkId)),
      Effect.withSpan("AlertRepo.watchedNetworks"),
    ),
    activeRules: Effect.fn("AlertRepo.activeRules")((networkId) =>
      withQueryTimeout(
        activeRules(sql`
        SELECT ${ruleColumns}, s.email_recipients AS owner_recipients, coalesce(s.webhook_url, '') <> '' AS owner_has_webhook,
          coalesce(s.language, s.locale) AS owner_language, s.email AS owner_email
        FROM alert_rules r LEFT JOIN notification_settings s USING (user_id)
        WHERE r.network_id = ${networkId} AND r.active
        ORDER BY r.created_at, r.id`),
      ),
    ),
    isUp: sql`SELECT FROM alert_rules LIMIT 0`.pipe(Effect.timeout("2 seconds"), Effect.isSuccess),
  })
})

export const layer: Layer.Layer<AlertRepo, never, SqlClient.SqlClient> = Layer.effect(AlertRepo, make)
