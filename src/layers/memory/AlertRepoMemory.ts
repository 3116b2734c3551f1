import { randomUUID } from "node:crypto"
import { Array as Arr, DateTime, Effect, Equal, Iterable, Layer, type Redacted, Struct } from "effect"
import type { AlertRule } from "../../domain/alerts/AlertRule.ts"
import type { SettingsChanges, StoredSettings } from "../../domain/alerts/NotificationSettings.ts"
import { type AuditEntry, outcomeOf } from "../../domain/alerts/RuleAudit.ts"
import { MAX_OLD_SECRETS, newWebhookSecret, ROTATION_OVERLAP } from "../../domain/alerts/WebhookSecret.ts"
import { formatTimestamp } from "../../domain/CalendarDate.ts"
import { isNetworkId } from "../../domain/NetworkId.ts"
import { AlertRepo, PausedByOwner, RuleNotFound, TooManyRules } from "../../services/alerts/AlertRepo.ts"

const timestamp = Effect.map(DateTime.now, formatTimestamp)

const changed = <A extends { readonly updated_at: string }>(
  stored: A,
  changes: Partial<NoInfer<A>>,
): Effect.Effect<A> =>
  Equal.equals({ ...stored, ...changes }, stored)
    ? Effect.succeed(stored)
    : Effect.map(timestamp, (updated_at) => ({ ...stored, ...changes, updated_at }))

const withoutPausedBy = (rule: AlertRule): AlertRule => Struct.omit(rule, ["paused_by"])

const make = (): AlertRepo["Service"] => {
  const rules = new Map<string, AlertRule>()
  const settings = new Map<string, StoredSettings>()
  const audit: Array<AuditEntry> = []

  const secrets = new Map<
    string,
    { current: Redacted.Redacted; old: ReadonlyArray<{ secret: Redacted.Redacted; until: DateTime.Utc }> }
  >()

  const rulesWhere = (holds: (rule: AlertRule) => boolean): Effect.Effect<ReadonlyArray<AlertRule>> =>
    Effect.sync(() => [...rules.values()].filter(holds))

  const getRule = (userId: string, ruleId: string): Effect.Effect<AlertRule, RuleNotFound> =>
    Effect.suspend(() => {
      const rule = rules.get(ruleId)
      return rule?.user_id === userId ? Effect.succeed(rule) : Effect.fail(new RuleNotFound({ ruleId }))
    })

  const keep = (rule: AlertRule): AlertRule => {
    rules.set(rule.id, rule)
    return rule
  }

  const updateSettings = Effect.fnUntraced(function* (userId: string, changes: SettingsChanges) {
    const stored = settings.get(userId) ?? {
      user_id: userId,
      email_recipients: null,
      webhook_url: null,
      language: null,
      locale: null,
      email: null,
      updated_at: yield* timestamp,
    }
    const next = { ...(yield* changed(stored, Struct.omit(changes, ["locale", "email"]))), ...changes }
    settings.set(userId, next)
    return next
  })

  return AlertRepo.of({
    listRules: (userId) => rulesWhere((rule) => rule.user_id === userId),
    getRule,
    createRule: Effect.fnUntraced(function* (rule, limit = Infinity) {
      const now = yield* timestamp
      if (Iterable.countBy(rules.values(), ({ user_id }) => user_id === rule.user_id) >= limit)
        return yield* new TooManyRules()
      return keep({
        id: randomUUID(),
        muted_until: null,
        operational_units: null,
        escalate_after_minutes: null,
        escalate_to: null,
        ...rule,
        created_at: now,
        updated_at: now,
      })
    }),
    updateRule: Effect.fnUntraced(function* (userId, ruleId, changes) {
      const before = yield* getRule(userId, ruleId)
      const after = yield* changed(before, changes)
      return keep(after.active || after.network_id !== before.network_id ? withoutPausedBy(after) : after)
    }),
    deleteRule: (userId, ruleId) => Effect.map(getRule(userId, ruleId), (rule) => void rules.delete(rule.id)),
    networkRules: (networkId, { userId, offset, limit }) =>
      Effect.map(
        rulesWhere((rule) => rule.network_id === networkId && (userId === undefined || rule.user_id === userId)),
        (all) => all.slice(offset, offset + limit),
      ),
    administerRule: Effect.fnUntraced(function* ({ action, actor, networkId, ruleId }) {
      const now = yield* timestamp
      const rule = rules.get(ruleId)
      if (rule?.network_id !== networkId) return yield* new RuleNotFound({ ruleId })
      const outcome = outcomeOf(action, rule)
      if (outcome === "paused_by_owner") return yield* new PausedByOwner()
      if (outcome === "no_change") return { rule, isChanged: false }
      audit.unshift({ id: randomUUID(), action, actor, rule, created_at: now })
      if (action === "deleted") return { rule, isChanged: rules.delete(ruleId) }
      const state = action === "paused" ? { active: false, paused_by: actor } : { active: true }
      return { rule: keep({ ...withoutPausedBy(rule), ...state, updated_at: now }), isChanged: true }
    }),
    auditLog: ({ networks, ownerId }, { after, limit }) =>
      Effect.sync(() => {
        const visible = audit.filter(
          ({ rule }) => networks.includes(rule.network_id) && (ownerId === undefined || rule.user_id === ownerId),
        )
        const older = after === undefined ? visible : Arr.dropWhile(visible, ({ id }) => id !== after).slice(1)
        return older.slice(0, limit)
      }),
    getSettings: (userId) => updateSettings(userId, {}),
    updateSettings,
    webhookSecrets: (userId) =>
      Effect.map(DateTime.now, (now) => {
        const own = secrets.get(userId) ?? { current: newWebhookSecret(), old: [] }
        secrets.set(userId, own)
        return [
          own.current,
          ...own.old.filter(({ until }) => DateTime.isGreaterThan(until, now)).map(({ secret }) => secret),
        ]
      }),
    rotateWebhookSecret: (userId) =>
      Effect.map(DateTime.now, (now) => {
        const [own, current] = [secrets.get(userId), newWebhookSecret()]
        const old =
          own === undefined
            ? []
            : [{ secret: own.current, until: DateTime.addDuration(now, ROTATION_OVERLAP) }, ...own.old]
        secrets.set(userId, { current, old: old.slice(0, MAX_OLD_SECRETS) })
        return current
      }),
    watchedNetworks: Effect.map(
      rulesWhere((rule) => rule.active),
      (active) =>
        Arr.dedupe(active.map((rule) => rule.network_id))
          .filter(isNetworkId)
          .toSorted(),
    ),
    activeRules: (networkId) =>
      Effect.map(
        rulesWhere((rule) => rule.active && rule.network_id === networkId),
        (active) =>
          active.map((rule) => {
            const own = settings.get(rule.user_id)
            return {
              ...rule,
              owner_recipients: own?.email_recipients ?? null,
              owner_has_webhook: Boolean(own?.webhook_url),
              owner_language: own?.language ?? own?.locale ?? null,
              owner_email: own?.email ?? null,
            }
          }),
      ),
    isUp: Effect.succeed(true),
  })
}

/** Starts empty, and behaves as the PostgreSQL layer does: one suite tests both. */
export const layer: Layer.Layer<AlertRepo> = Layer.sync(AlertRepo, make)
