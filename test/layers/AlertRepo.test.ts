import { randomUUID } from "node:crypto"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Redacted } from "effect"
import type { NewRule } from "../../src/domain/alerts/AlertRule.ts"
import type { AdminAction } from "../../src/domain/alerts/RuleAudit.ts"
import * as AlertRepoPostgres from "../../src/layers/postgres/AlertRepoPostgres.ts"
import { AlertRepo, layerAlertRepoMemory } from "../../src/testing/index.ts"
import { layerMigratedDatabase } from "../support/database.ts"

const draft: NewRule = {
  user_id: "one",
  network_id: "north",
  risk_types: ["wind", "wind"],
  threshold: "ALERT",
  recipients: null,
  active: true,
}
const actor = { user_id: "admin", name: "Head of control" }
const aMoment = Effect.sleep("5 millis")

describe.each([
  ["in memory", layerAlertRepoMemory],
  ["on PostgreSQL", AlertRepoPostgres.layer.pipe(Layer.provide(layerMigratedDatabase), Layer.orDie)],
])("AlertRepo %s", (_, layer) => {
  const promises = (name: string, body: (repo: AlertRepo["Service"]) => Effect.gen.Return<void, unknown>) =>
    it.live(name, () => AlertRepo.use(Effect.fnUntraced(body)).pipe(Effect.provide(layer)))

  promises("stores a rule as given and lists the oldest first", function* (repo) {
    const recipients = `'); DROP TABLE alert_rules; -- "è" \\ $1`
    const first = yield* repo.createRule({ ...draft, recipients })
    yield* aMoment
    const second = yield* repo.createRule(draft)
    expect(first).toEqual({
      ...draft,
      recipients,
      muted_until: null,
      operational_units: null,
      escalate_after_minutes: null,
      escalate_to: null,
      id: expect.stringMatching(/^[\da-f]{8}-[\da-f]{4}-4/),
      created_at: expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z$/),
      updated_at: first.created_at,
    })
    yield* repo.updateRule("one", first.id, { active: true })
    expect(yield* repo.listRules("one")).toEqual([first, second])
    expect(yield* repo.isUp).toBe(true)
  })

  promises("hides a rule from everyone but its owner", function* (repo) {
    const rule = yield* repo.createRule(draft)
    for (const [user, id] of [
      ["two", rule.id],
      ["one", randomUUID()],
    ] as const) {
      for (const attempt of [
        repo.getRule(user, id),
        repo.updateRule(user, id, { active: false }),
        repo.deleteRule(user, id),
      ]) {
        expect((yield* Effect.flip(Effect.asVoid(attempt)))._tag).toBe("RuleNotFound")
      }
    }
    expect(yield* repo.listRules("two")).toEqual([])
    expect(yield* repo.getRule("one", rule.id)).toEqual(rule)
    yield* repo.deleteRule("one", rule.id)
    expect(yield* repo.listRules("one")).toEqual([])
  })

  promises("changes only what is given, and moves updated_at only for a change", function* (repo) {
    const rule = yield* repo.createRule({ ...draft, recipients: "a@example.org" })
    yield* aMoment
    expect(yield* repo.updateRule("one", rule.id, {})).toEqual(rule)
    expect(yield* repo.updateRule("one", rule.id, { risk_types: ["wind", "wind"], threshold: "ALERT" })).toEqual(rule)
    const changed = yield* repo.updateRule("one", rule.id, { recipients: null, risk_types: ["heat"] })
    expect(changed).toEqual({ ...rule, recipients: null, risk_types: ["heat"], updated_at: expect.any(String) })
    expect(changed.updated_at > rule.updated_at).toBe(true)
  })

  promises("keeps each of several edits made at once", function* (repo) {
    const { id } = yield* repo.createRule(draft)
    const edits = [
      { active: false },
      { threshold: "WARNING" },
      { recipients: "a@example.org" },
      { risk_types: ["heat"] },
    ] as const
    yield* Effect.forEach(edits, (edit) => repo.updateRule("one", id, edit), { concurrency: "unbounded" })
    expect(yield* repo.getRule("one", id)).toMatchObject(Object.assign({}, ...edits))
  })

  promises("gives blank settings once, however many ask at once, and keeps what is not sent", function* (repo) {
    const blanks = yield* Effect.replicateEffect(repo.getSettings("one"), 8, { concurrency: "unbounded" })
    expect(new Set(blanks.map((blank) => JSON.stringify(blank))).size).toBe(1)
    expect(blanks[0]).toMatchObject({ user_id: "one", email_recipients: null, webhook_url: null })
    yield* repo.updateSettings("one", { email_recipients: "a@example.org", webhook_url: "https://example.org" })
    const saved = yield* repo.updateSettings("one", { webhook_url: null })
    expect(saved).toMatchObject({ email_recipients: "a@example.org", webhook_url: null })
    yield* aMoment
    expect(yield* repo.updateSettings("one", { webhook_url: null })).toEqual(saved)
    expect((yield* repo.getSettings("two")).email_recipients).toBeNull()
  })

  promises("keeps a mute and units, and clears them", function* (repo) {
    const given = { muted_until: "2030-01-05T17:00:00.000000Z", operational_units: ["U1", "Val d'Adige"] }
    const rule = yield* repo.createRule({ ...draft, ...given })
    expect(rule).toMatchObject(given)
    expect(yield* repo.updateRule("one", rule.id, given)).toEqual(rule)
    const cleared = { muted_until: null, operational_units: null }
    expect(yield* repo.updateRule("one", rule.id, cleared)).toMatchObject(cleared)
  })

  promises("makes each user one secret, and keeps the last four beside a new one", function* (repo) {
    const secretsOf = (user: string) => Effect.map(repo.webhookSecrets(user), (all) => all.map(Redacted.value))
    const made = new Set((yield* Effect.replicateEffect(secretsOf("one"), 6, { concurrency: "unbounded" })).flat())
    expect([...made]).toEqual([expect.stringMatching(/^whsec_[\w+/]{43}=$/)])
    expect(yield* secretsOf("two")).not.toEqual([...made])
    const rotated = yield* Effect.replicateEffect(Effect.map(repo.rotateWebhookSecret("one"), Redacted.value), 5)
    expect(yield* secretsOf("one")).toEqual(rotated.toReversed())
  })

  promises("lists a network's rules, whoever owns them and whether or not they are active", function* (repo) {
    const made = yield* Effect.forEach([{}, { user_id: "two", active: false }, { network_id: "south" }, {}], (fields) =>
      Effect.tap(repo.createRule({ ...draft, ...fields }), aMoment),
    )
    expect(yield* repo.networkRules("north", { offset: 0, limit: 9 })).toEqual([made[0], made[1], made[3]])
    expect(yield* repo.networkRules("north", { offset: 1, limit: 1 })).toEqual([made[1]])
    expect(yield* repo.networkRules("north", { userId: "one", offset: 0, limit: 9 })).toEqual([made[0], made[3]])
  })

  promises("names the administrator of a pause for as long as it lasts", function* (repo) {
    const { id } = yield* repo.createRule(draft)
    const act = (action: AdminAction) => repo.administerRule({ action, actor, networkId: "north", ruleId: id })
    expect(yield* act("paused")).toMatchObject({ isChanged: true, rule: { active: false, paused_by: actor } })
    expect((yield* repo.updateRule("one", id, { threshold: "WARNING", active: false })).paused_by).toEqual(actor)
    expect(yield* act("resumed")).toMatchObject({ isChanged: true, rule: { active: true } })
    expect(yield* repo.getRule("one", id)).not.toHaveProperty("paused_by")

    yield* act("paused")
    yield* repo.updateRule("one", id, { active: true })
    expect(yield* repo.updateRule("one", id, { active: false })).not.toHaveProperty("paused_by")
    expect((yield* act("paused")).isChanged).toBe(false)
    expect((yield* Effect.flip(act("resumed")))._tag).toBe("PausedByOwner")

    yield* repo.updateRule("one", id, { active: true })
    yield* act("paused")
    expect(yield* repo.updateRule("one", id, { network_id: "south" })).not.toHaveProperty("paused_by")
    expect((yield* Effect.flip(act("deleted")))._tag).toBe("RuleNotFound")
  })

  promises("records each change by an administrator once, and keeps that when the rule is gone", function* (repo) {
    const [rule, other] = [yield* repo.createRule(draft), yield* repo.createRule({ ...draft, user_id: "two" })]
    const act = (action: AdminAction, ruleId: string) =>
      repo.administerRule({ action, actor, networkId: "north", ruleId })
    yield* Effect.replicateEffect(act("paused", rule.id), 5, { concurrency: "unbounded" })
    yield* act("deleted", other.id)
    yield* act("deleted", rule.id)
    expect(yield* repo.listRules("one")).toEqual([])

    const first = { after: undefined, limit: 9 }
    const log = yield* repo.auditLog({ networks: ["north"] }, first)
    expect(log).toMatchObject([
      { action: "deleted", actor, rule: { id: rule.id, paused_by: actor } },
      { action: "deleted", actor, rule: other },
      { action: "paused", actor, rule },
    ])
    expect(yield* repo.auditLog({ networks: ["north"] }, { after: log[0]?.id, limit: 1 })).toEqual([log[1]])
    expect(yield* repo.auditLog({ networks: ["south", "north"], ownerId: "two" }, first)).toEqual([log[1]])
    for (const networks of [[], ["south"]]) expect(yield* repo.auditLog({ networks }, first)).toEqual([])
    const afterAnothers = { after: log[1]?.id, limit: 9 }
    expect(yield* repo.auditLog({ networks: ["north"], ownerId: "one" }, afterAnothers)).toEqual([])
  })

  promises("gives dispatch a network's active rules, with their owners' addresses", function* (repo) {
    for (const fields of [
      {},
      { user_id: "two" },
      { active: false },
      { network_id: "south" },
      { network_id: "east", active: false },
      { network_id: "" },
    ]) {
      yield* repo.createRule({ ...draft, ...fields })
      yield* aMoment
    }
    yield* repo.updateSettings("two", { email_recipients: "two@example.org" })
    expect(yield* repo.watchedNetworks).toEqual(["north", "south"])
    expect(yield* repo.activeRules("north")).toMatchObject([
      { user_id: "one", owner_recipients: null },
      { user_id: "two", owner_recipients: "two@example.org" },
    ])
  })
})
