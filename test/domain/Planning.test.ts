import { randomUUID } from "node:crypto"
import { expect, it } from "@effect/vitest"
import { DateTime, Schema } from "effect"
import type { ActiveRule } from "../../src/domain/alerts/AlertRule.ts"
import { audienceKey, audienceOf } from "../../src/domain/alerts/Audience.ts"
import type { Outlook } from "../../src/domain/alerts/Outlook.ts"
import type { PastNotice, Plan } from "../../src/domain/notices/Notice.ts"
import { plan } from "../../src/domain/notices/Planning.ts"
import { Hazard, Threshold } from "../../src/domain/Risk.ts"
import { activeRule } from "../support/rules.ts"

const period = "2030-01-05"
const hazard = (WARNING: number, ALERT: number, units = {}) => ({
  network: { WARNING, ALERT },
  units: new Map(Object.entries<{ WARNING: number; ALERT: number }>(units)),
})
const storm = { wind: hazard(0, 1), heat: hazard(1, 0) }
const desk = "desk@example.org"

const planFor = (rules: ReadonlyArray<ActiveRule>, outlook: Outlook, past: ReadonlyArray<PastNotice> = []) =>
  plan(
    {
      networkId: "north",
      period,
      dates: [period],
      now: DateTime.makeUnsafe(0),
      rules,
      outlook,
      isFinal: true,
      reportFor: () => [],
      newId: randomUUID,
    },
    past,
  )

const stored = ({ notices, nudges }: Plan, isStopped = false): Array<PastNotice> =>
  notices.map((notice) => {
    const nudge = nudges.find(({ alert }) => alert.id === notice.nudgeId)
    return {
      ...notice,
      nudge: nudge ? { id: nudge.alert.id, levels: nudge.levels, isStopped } : null,
      isWebhookStopped: false,
    }
  })

it("tells an audience once for all its owners, and each owner of their own rules alone", () => {
  const { nudges, notices } = planFor(
    [
      activeRule({ id: "1", recipients: "a@example.org, b@example.org", owner_has_webhook: true }),
      activeRule({
        id: "2",
        user_id: "other",
        recipients: "B@example.org;a@example.org",
        risk_types: ["heat"],
        threshold: "WARNING",
      }),
      activeRule({ id: "3", recipients: "a@example.org, b@example.org", risk_types: ["heat"] }),
    ],
    storm,
  )
  expect(nudges).toMatchObject([{ alert: { threshold: "WARNING", hazards: ["heat", "wind"], ruleIds: ["1", "2"] } }])
  const nudgeId = nudges[0]?.alert.id
  expect(notices).toMatchObject([
    {
      userId: "owner",
      ruleIds: ["1"],
      hazards: ["wind"],
      nudgeId,
      webhook: { event: { type: "grid.alert", data: { rule_ids: ["1"], risk_types: ["wind"] } } },
    },
    { userId: "other", ruleIds: ["2"], hazards: ["heat"], nudgeId, webhook: null },
  ])
})

it("tells the rule's addresses, else its owner's, else its owner", () => {
  const owner_recipients = "owner@example.org"
  const rules = [
    { recipients: "rule@example.org", owner_recipients },
    { recipients: "typo", owner_recipients },
    { recipients: "" },
  ]
  expect(rules.map((rule) => audienceKey(audienceOf(activeRule(rule))))).toEqual([
    "addresses:rule@example.org",
    "addresses:owner@example.org",
    "owner:owner",
  ])
})

it("gives an owner who joins late their notice and webhook, without mailing the same people again", () => {
  const early = activeRule({ recipients: desk })
  const first = planFor([early], storm)
  const second = planFor(
    [early, activeRule({ id: "late", user_id: "late", recipients: desk, owner_has_webhook: true })],
    storm,
    stored(first),
  )
  expect(second).toMatchObject({
    nudges: [],
    notices: [{ userId: "late", reason: "first_notice", nudgeId: first.nudges[0]?.alert.id, webhook: {} }],
  })
})

it("raises anew an alert that was stopped before anyone had it", () => {
  const rules = [activeRule()]
  expect(planFor(rules, storm, stored(planFor(rules, storm), true))).toMatchObject({
    nudges: [{}],
    notices: [{ reason: "first_notice", sequence: 2 }],
  })
})

it("judges a rule with units on those units", () => {
  const outlook = { wind: hazard(2, 5, { calm: { WARNING: 0, ALERT: 0 }, windy: { WARNING: 2, ALERT: 0 } }) }
  const alertsFor = (operational_units: Array<string>, threshold: Threshold) =>
    planFor([activeRule({ operational_units, threshold })], outlook).nudges
  expect(alertsFor(["calm"], "WARNING")).toEqual([])
  expect(alertsFor(["windy"], "ALERT")).toEqual([])
  expect(alertsFor(["calm", "windy"], "WARNING")).toMatchObject([
    { levels: { wind: "WARNING" }, alert: { counts: { wind: { WARNING: 2, ALERT: 0 } } } },
  ])
  expect(alertsFor([], "ALERT")).toMatchObject([{ alert: { units: [], counts: { wind: { ALERT: 5 } } } }])
})

it("fires on part of the picture, but gives no all clear on it", () => {
  const rules = [activeRule({ operational_units: ["rated", "unknown"] })]
  const partly = (ALERT: number) => ({ wind: hazard(0, ALERT, { rated: { WARNING: 0, ALERT } }) })
  const first = planFor(rules, partly(1))
  expect(first.notices).toMatchObject([{ reason: "first_notice" }])
  expect(planFor(rules, partly(0), stored(first)).notices).toMatchObject([{ reason: "evaluation_failed" }])
  expect(
    planFor([activeRule()], { wind: { ...hazard(9, 0), isTruncated: true } }, stored(first)).notices,
  ).toMatchObject([{ reason: "evaluation_failed" }])
})

const Count = Schema.Literals([0, 7])
const Counts = Schema.Tuple([Count, Count])
const Draft = Schema.Struct({
  user_id: Schema.Literals(["one", "two"]),
  risk_types: Schema.Array(Hazard),
  threshold: Threshold,
  recipients: Schema.Literals(["a@example.org", "A@example.org", "b@example.org"]),
})

it.prop(
  "each rule that is met is named once, no audience is told twice, and a repeat adds nothing",
  [Schema.Array(Draft), Counts, Counts],
  ([drafts, wind, heat]) => {
    const rules = drafts.map((draft, index) => activeRule({ ...draft, id: String(index) }))
    const outlook = { wind: hazard(...wind), heat: hazard(...heat) }
    const met = rules.filter((rule) =>
      rule.risk_types.some(
        (name) => outlook[name].network.ALERT + (rule.threshold === "WARNING" ? outlook[name].network.WARNING : 0) > 0,
      ),
    )
    const ids = met.map((rule) => rule.id).toSorted()
    const planned = planFor(rules, outlook)
    expect(planned.nudges.flatMap(({ alert }) => alert.ruleIds).toSorted()).toEqual(ids)
    expect(planned.notices.flatMap((notice) => notice.ruleIds).toSorted()).toEqual(ids)
    expect(planned.nudges).toHaveLength(new Set(met.map((rule) => rule.recipients?.toLowerCase())).size)
    expect(planFor(rules, outlook, stored(planned))).toEqual({ notices: [], nudges: [] })
  },
  { arbitrary: { seed: 3, runs: 300 } },
)
