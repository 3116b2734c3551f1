import { expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { audienceKey, audienceOf } from "../../src/domain/alerts/Audience.ts"
import { Hazard, Threshold } from "../../src/domain/Risk.ts"
import { network, type Risk } from "../support/judging.ts"
import { activeRule } from "../support/rules.ts"

const storm: Array<Risk> = [{ level: "ALERT" }, { level: "WARNING", hazard: "heat" }]
const desk = "desk@example.org"

it("tells an audience once for all its owners, and each owner of their own rules alone", () => {
  const { mails, hooks, notices } = network([
    activeRule({ id: "1", recipients: "a@example.org, b@example.org", owner_has_webhook: true }),
    activeRule({
      id: "2",
      user_id: "other",
      recipients: "B@example.org;a@example.org",
      risk_types: ["heat"],
      threshold: "WARNING",
    }),
    activeRule({ id: "3", recipients: "a@example.org, b@example.org", risk_types: ["heat"], owner_has_webhook: true }),
  ]).look(storm)
  expect(mails).toMatchObject([{ threshold: "WARNING", hazards: ["heat", "wind"], ruleIds: ["1", "2"] }])
  expect(hooks).toMatchObject([{ kind: "alert", ruleIds: ["1"], hazards: ["wind"], noticeId: notices[0]?.id }])
  expect(notices).toMatchObject([
    { userId: "owner", ruleIds: ["1"], hazards: ["wind"], deliveryIds: [mails[0]?.id, hooks[0]?.id] },
    { userId: "other", ruleIds: ["2"], hazards: ["heat"], deliveryIds: [mails[0]?.id] },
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
  const grid = network([activeRule({ recipients: desk })])
  const first = grid.look(storm)
  grid.rules = [...grid.rules, activeRule({ id: "late", user_id: "late", recipients: desk, owner_has_webhook: true })]
  const { mails, hooks, notices } = grid.look(storm)
  expect([mails.length, hooks.length]).toEqual([0, 1])
  expect(notices).toMatchObject([
    { userId: "late", reason: "first_notice", deliveryIds: [first.mails[0]?.id, hooks[0]?.id] },
  ])
})

it("mails a shared desk again for a colleague's unit, and shows her that mail", () => {
  const grid = network([
    activeRule({ id: "n", recipients: desk, operational_units: ["North"] }),
    activeRule({ id: "s", user_id: "colleague", recipients: desk, operational_units: ["South"] }),
  ])
  grid.look([{ level: "ALERT" }])
  const { mails, notices } = grid.look([{ level: "ALERT" }, { level: "ALERT", unit: "South" }])
  expect(mails).toMatchObject([{ reason: "escalation", ruleIds: ["n", "s"], units: ["North", "South"] }])
  expect(notices).toMatchObject([{ userId: "colleague", reason: "first_notice", deliveryIds: [mails[0]?.id] }])
})

it("raises anew an alert that was stopped before anyone had it", () => {
  const grid = network([activeRule()])
  grid.look(storm)
  grid.mark("mail", { status: "suppressed", isStopped: true })
  expect(grid.look(storm)).toMatchObject({ mails: [{}], notices: [{ reason: "first_notice" }] })
})

it("judges a rule with units on those units", () => {
  const risks: Array<Risk> = [
    { level: "WARNING", unit: "South", lines: 2 },
    { level: "ALERT", unit: "East", lines: 5 },
  ]
  const mailsFor = (operational_units: Array<string>, threshold: Threshold) =>
    network([activeRule({ operational_units, threshold })]).look(risks).mails
  expect(mailsFor(["North"], "WARNING")).toEqual([])
  expect(mailsFor(["South"], "ALERT")).toEqual([])
  expect(mailsFor(["North", "South"], "WARNING")).toMatchObject([
    { levels: { wind: "WARNING" }, counts: { wind: { WARNING: 2, ALERT: 0 } } },
  ])
  expect(mailsFor([], "ALERT")).toMatchObject([{ units: [], counts: { wind: { ALERT: 5 } } }])
})

it("fires on rows that were cut off, but gives no all clear on them", () => {
  const grid = network([activeRule()])
  const coverage = { wind: "truncated" } as const
  expect(grid.look([{ level: "ALERT" }], { coverage }).notices).toMatchObject([{ reason: "first_notice" }])
  expect(grid.look([{ level: "WARNING" }], { coverage }).notices).toMatchObject([{ reason: "evaluation_failed" }])
})

const Draft = Schema.Struct({
  user_id: Schema.Literals(["one", "two"]),
  risk_types: Schema.Array(Hazard),
  threshold: Threshold,
  recipients: Schema.Literals(["a@example.org", "A@example.org", "b@example.org"]),
})

it.prop(
  "each rule that is met is named once, no audience is told twice, and a repeat adds nothing",
  [Schema.Array(Draft), Schema.Array(Schema.Struct({ hazard: Hazard, level: Threshold }))],
  ([drafts, risks]) => {
    const rules = drafts.map((draft, index) => activeRule({ ...draft, id: String(index) }))
    const met = rules.filter(({ risk_types, threshold }) =>
      risks.some(({ hazard, level }) => risk_types.includes(hazard) && (level === "ALERT" || threshold === "WARNING")),
    )
    const ids = met.map((rule) => rule.id).toSorted()
    const grid = network(rules)
    const { mails, notices } = grid.look(risks)
    expect(mails.flatMap((mail) => mail.ruleIds).toSorted()).toEqual(ids)
    expect(notices.flatMap((notice) => notice.ruleIds).toSorted()).toEqual(ids)
    expect(mails).toHaveLength(new Set(met.map((rule) => rule.recipients?.toLowerCase())).size)
    expect(grid.look(risks)).toMatchObject({ notices: [], messages: [], entries: [] })
  },
  { arbitrary: { seed: 3, runs: 300 } },
)
