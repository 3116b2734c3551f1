import { expect, it } from "@effect/vitest"
import { DateTime, Schema } from "effect"
import { audienceKey, audienceOf, judge } from "../../src/domain/alerts/Firing.ts"
import { coversEveryNetwork, periodOf } from "../../src/domain/alerts/PipelineRun.ts"
import { daysFrom } from "../../src/domain/CalendarDate.ts"
import { Hazard, Threshold } from "../../src/domain/Risk.ts"
import { activeRule } from "../support/rules.ts"

it("merges the rules of one audience: every fired hazard, and the lower threshold", () => {
  const rules = [
    activeRule({ id: "1", recipients: "a@example.org, b@example.org" }),
    activeRule({
      id: "2",
      user_id: "other",
      recipients: "B@example.org;a@example.org",
      risk_types: ["heat"],
      threshold: "WARNING",
    }),
    activeRule({ id: "3", recipients: "a@example.org, b@example.org", risk_types: ["heat"] }),
  ]
  expect(judge(rules, { wind: { ALERT: 1, WARNING: 0 }, heat: { ALERT: 0, WARNING: 1 } })).toEqual([
    {
      audience: { _tag: "Addresses", addresses: ["a@example.org", "b@example.org"] },
      threshold: "WARNING",
      hazards: ["heat", "wind"],
      ruleIds: ["1", "2"],
    },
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

const Count = Schema.Literals([0, 1, 7])
const Levels = Schema.optionalKey(Schema.Struct({ WARNING: Count, ALERT: Count }))
const Draft = Schema.Struct({
  risk_types: Schema.Array(Hazard),
  threshold: Threshold,
  recipients: Schema.Literals(["", "a@example.org", "A@example.org", "b@example.org"]),
})

it.prop(
  "each rule that is met is named once, and no audience is told twice",
  [Schema.Array(Draft), Schema.Struct({ wind: Levels, heat: Levels })],
  ([drafts, counts]) => {
    const rules = drafts.map((draft, index) => activeRule({ ...draft, id: String(index) }))
    const met = rules.filter((rule) =>
      rule.risk_types.some(
        (hazard) =>
          (counts[hazard]?.ALERT ?? 0) + (rule.threshold === "WARNING" ? (counts[hazard]?.WARNING ?? 0) : 0) > 0,
      ),
    )
    const firings = judge(rules, counts)
    expect(firings.flatMap((firing) => firing.ruleIds).toSorted()).toEqual(met.map((rule) => rule.id).toSorted())
    expect(firings).toHaveLength(new Set(met.map((rule) => rule.recipients?.toLowerCase())).size)
  },
  { arbitrary: { seed: 3, runs: 300 } },
)

const run = { namespace: "grid", flow: null, status: "completed", run_id: "1", timestamp: "" }

it("judges the timestamp's own date, and today when that is unreadable", () => {
  const now = DateTime.makeUnsafe("2031-06-01T23:30:00Z")
  const periods = ["2030-01-05T00:30:00+02:00", "2030-02-30T08:00:00Z", "soon"].map((timestamp) =>
    periodOf({ ...run, timestamp }, now),
  )
  expect(periods).toEqual(["2030-01-05", "2031-06-01", "2031-06-01"])
  expect(daysFrom("2028-02-28", 3)).toEqual(["2028-02-28", "2028-02-29", "2028-03-01"])
})

it("tells the pipeline's namespace from a network's", () => {
  const covers = ["grid", "celine.grid", "smartgrid", "north"].map((namespace) =>
    coversEveryNetwork({ ...run, namespace }, "grid"),
  )
  expect(covers).toEqual([true, true, false, false])
})
