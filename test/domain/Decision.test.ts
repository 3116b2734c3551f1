import { describe, expect, it } from "@effect/vitest"
import { DateTime, Schema } from "effect"
import type { ActiveRule } from "../../src/domain/alerts/AlertRule.ts"
import { pipelineProblem } from "../../src/domain/notices/Problem.ts"
import { network, type Risk } from "../support/judging.ts"
import { activeRule } from "../support/rules.ts"

const rule = (fields: Partial<ActiveRule> = {}) =>
  activeRule({ owner_has_webhook: true, threshold: "WARNING", ...fields })
const [north, south] = [
  rule({ id: "n", operational_units: ["North"] }),
  rule({ id: "s", operational_units: ["South"] }),
]
const STORM: Array<Risk> = [{ level: "ALERT" }]
const MUTED = { muted_until: "2999-01-01T00:00:00Z" }

const seeded = { arbitrary: { seed: 5, runs: 300 } }
const Level = Schema.Literals(["NORMAL", "WARNING", "ALERT", "UNKNOWN"])
const Step = Schema.Struct({ period: Schema.Literals(["1", "2"]), wind: Level, heat: Level })
const Timeline = Schema.Array(Step).check(Schema.isMinLength(3))
const RANK = { UNKNOWN: 0, NORMAL: 0, WARNING: 1, ALERT: 2 }

/** What the webhook of a WARNING rule for both hazards is told at each step, and if the step is judged again. */
function play(steps: ReadonlyArray<typeof Step.Type>) {
  const grid = network([rule({ risk_types: ["wind", "heat"] })])
  return steps.map((step) => {
    const hazards = (["wind", "heat"] as const).map((hazard) => ({ hazard, level: step[hazard] }))
    const look = () =>
      grid.look(
        hazards.flatMap(({ hazard, level }) => (level === "WARNING" || level === "ALERT" ? { hazard, level } : [])),
        {
          period: `2030-01-0${4 + Number(step.period)}`,
          coverage: Object.fromEntries(
            hazards.map(({ hazard, level }) => [hazard, level === "UNKNOWN" ? "failed" : "complete"]),
          ),
        },
      )
    return { ...step, decision: look().told, again: look().told }
  })
}

describe("a timeline of period, wind and heat", () => {
  it.each([
    ["1WN 1WN 1AN 1AW", "first_notice nothing_new escalation escalation"],
    ["1AN 1WN 1AN", "first_notice nothing_new nothing_new"],
    ["1NN 1AN 1NN 1NN 1WN", "nothing_new first_notice all_clear nothing_new escalation"],
    ["1AN 2AN", "first_notice first_notice"],
    ["1AN 2NN 2WN", "first_notice all_clear first_notice"],
    ["1AN 1UN 1NU 1NN", "first_notice nothing_new nothing_new all_clear"],
    ["1AW 1NU 1NN", "first_notice nothing_new all_clear"],
    ["1AU 1AW 1NW 1AW", "first_notice escalation nothing_new nothing_new"],
  ])("%s", (timeline, decisions) => {
    const level = (initial = "") => Level.literals.find((name) => name.startsWith(initial)) ?? "UNKNOWN"
    const steps = timeline.split(" ").map(([period, wind, heat]) => ({
      period: period === "1" ? ("1" as const) : ("2" as const),
      wind: level(wind),
      heat: level(heat),
    }))
    expect(
      play(steps)
        .map((step) => step.decision)
        .join(" "),
    ).toBe(decisions)
  })
})

it.prop(
  "judging the same thing again is never news",
  [Timeline],
  ([steps]) => {
    expect(play(steps).filter((step) => step.again !== "nothing_new")).toEqual([])
  },
  seeded,
)

it.prop(
  "in time order, an alert goes out exactly when a hazard is above what its period has been told since the last all clear",
  [Timeline],
  ([steps]) => {
    const known = { 1: [0, 0], 2: [0, 0] }
    for (const { period, wind, heat, decision } of play(steps.toSorted((a, b) => a.period.localeCompare(b.period)))) {
      const [toldWind = 0, toldHeat = 0] = known[period]
      expect(decision === "first_notice" || decision === "escalation").toBe(
        RANK[wind] > toldWind || RANK[heat] > toldHeat,
      )
      known[period] =
        decision === "all_clear" ? [0, 0] : [Math.max(toldWind, RANK[wind]), Math.max(toldHeat, RANK[heat])]
    }
  },
  seeded,
)

it.prop(
  "each period's first alert, and no other, is its first notice",
  [Timeline],
  ([steps]) => {
    for (const period of ["1", "2"]) {
      const alerts = play(steps).filter((step) => step.period === period && /first|escalation/.test(step.decision))
      expect(alerts.map((step) => step.decision === "first_notice")).toEqual(alerts.map((_, index) => index === 0))
    }
  },
  seeded,
)

it.prop(
  "in time order, an all clear comes exactly when an alert is outstanding and both hazards are known to be calm",
  [Timeline],
  ([steps]) => {
    let isOutstanding = false
    for (const { wind, heat, decision } of play(steps.toSorted((a, b) => a.period.localeCompare(b.period)))) {
      expect(decision === "all_clear").toBe(isOutstanding && wind === "NORMAL" && heat === "NORMAL")
      if (decision !== "nothing_new") isOutstanding = decision !== "all_clear"
    }
  },
  seeded,
)

describe("news", () => {
  it.each([
    [1, 10, false],
    [1, 11, true],
    [20, 39, false],
    [20, 40, true],
    [500, 3, false],
  ])("%i lines that become %i: %s", (before, after, isNews) => {
    const grid = network([rule()])
    grid.look([{ level: "ALERT", lines: before }])
    expect(grid.look([{ level: "ALERT", lines: after }]).told).toBe(isNews ? "escalation" : "nothing_new")
  })

  it("is also a WARNING that spreads around a small ALERT, another date, and another unit", () => {
    const grid = network([north, south])
    const more: Array<Risk> = [
      ...STORM,
      { level: "WARNING", lines: 50 },
      { level: "WARNING", day: 2 },
      { level: "WARNING", unit: "South" },
    ]
    expect(more.map((_, last) => grid.look(more.slice(0, last + 1)).told)).toEqual([
      "first_notice",
      "escalation",
      "escalation",
      "escalation",
    ])
  })

  it("is sent again on the channel where it failed, and only there", () => {
    const grid = network([rule()])
    grid.look(STORM)
    grid.mark("mail", { status: "failed" })
    expect(grid.look(STORM)).toMatchObject({ mails: [{ reason: "first_notice" }], hooks: [] })
    grid.mark("mail", { status: "suppressed" })
    expect(grid.look(STORM).messages).toEqual([])
  })
})

it("a message that failed is not repeated with each try at a twin that fails", () => {
  const grid = network([rule({ risk_types: ["wind", "heat"] })])
  const told = ["run", "run", "run", "next run"].map((key) => {
    const look = grid.look(STORM, { coverage: { heat: "failed" }, key })
    grid.mark("webhook", { status: "failed" })
    return look.told
  })
  expect(told).toEqual(["first_notice", "nothing_new", "nothing_new", "first_notice"])
})

it("yesterday's storm, which the twin still shows, is not news again after today's all clear", () => {
  const grid = network([rule()])
  const yesterday = () => grid.look(STORM, { period: "2030-01-04" }).told
  expect([yesterday(), grid.look([]).told, yesterday()]).toEqual(["first_notice", "all_clear", "nothing_new"])
})

describe("an all clear", () => {
  it.each(["failed", "unknown_level", "truncated"] as const)("waits while the rule's other unit is %s", (answer) => {
    const grid = network([rule({ operational_units: ["North", "South"] })])
    grid.look(STORM)
    expect(grid.look([], { coverage: { "wind/South": answer } }).told).not.toContain("all_clear")
    expect(grid.look([]).told).toContain("all_clear")
  })

  it.each<[string, Array<ActiveRule>]>([
    ["raised", [{ ...north, threshold: "ALERT" }]],
    ["moved to another hazard", [{ ...north, risk_types: ["heat"] }]],
    ["moved to another unit", [{ ...north, operational_units: ["South"] }]],
    ["given other recipients", [{ ...north, recipients: "other@example.org" }]],
    ["deleted", [south]],
  ])("does not come when the rule is %s, but still does with the calm", (_, edited) => {
    const grid = network([north])
    grid.look([{ level: "WARNING" }])
    grid.rules = edited
    expect(grid.look([{ level: "WARNING" }]).hooks).toEqual([])
    expect(grid.look([]).hooks).toMatchObject([{ kind: "all_clear", units: ["North"], ruleIds: ["n"] }])
  })

  it("waits for the end of a mute", () => {
    const grid = network([north, south])
    grid.look(STORM)
    grid.rules = [{ ...north, ...MUTED }, south]
    expect([grid.look(STORM).told, grid.look([]).told]).toEqual(["nothing_new", "nothing_new"])
    grid.rules = [north, south]
    expect(grid.look([]).told).toBe("all_clear")
  })

  it.each(["no_rows", "partial", "unrated", "unknown_level", "truncated", "failed"] as const)(
    "is not given on an answer that is %s",
    (wind) => {
      const grid = network([rule()])
      grid.look(STORM)
      expect(grid.look([], { coverage: { wind } }).hooks.filter(({ kind }) => kind === "all_clear")).toEqual([])
      expect(grid.look([]).told).toContain("all_clear")
    },
  )

  it("is not given by a run stamped ahead, for a storm that is not over", () => {
    const grid = network([rule()])
    grid.look([{ level: "ALERT", day: 2 }], { period: "2030-01-06" })
    expect(grid.look([]).told).toBe("nothing_new")
  })

  it("is not given while the latest run has failed", () => {
    const grid = network([rule()])
    grid.look(STORM)
    expect(grid.look([], { problem: pipelineProblem("run_failed") }).told).toBe("no_forecast")
    expect(grid.look([]).told).toBe("forecast_restored+all_clear")
  })

  it("names what still stands, and comes before an alert of the same moment", () => {
    const grid = network([north, south])
    grid.look([...STORM, { level: "WARNING", unit: "South" }])
    const { hooks } = grid.look([{ level: "ALERT", unit: "South" }])
    expect(hooks).toMatchObject([
      { kind: "all_clear", ruleIds: ["n"], facts: [{ unit: "North" }], remainingFacts: [{ unit: "South" }] },
      { kind: "alert", ruleIds: ["s"] },
    ])
    const [cleared = 0, alerted = 0] = hooks.map(({ raisedAt }) => DateTime.toEpochMillis(raisedAt))
    expect(cleared).toBeLessThan(alerted)
  })

  it.each(["pending", "failed"] as const)(
    "that is %s is dropped when the storm returns, and the alert goes again",
    (status) => {
      const grid = network([rule()])
      grid.look(STORM)
      const [cleared] = grid.look([]).hooks
      grid.mark("webhook", { status })
      expect(grid.look(STORM)).toMatchObject({ outdated: [cleared?.id], told: "escalation" })
    },
  )

  it("waits the second time until the calm has held, and a flicker starts the wait again", () => {
    const grid = network([rule()], 120)
    expect([STORM, [], STORM, []].map((risks) => grid.look(risks).told)).toEqual([
      "first_notice",
      "all_clear",
      "escalation",
      "nothing_new",
    ])
    grid.wait(100)
    expect([grid.look(STORM).messages, grid.look([]).reviewAt]).toEqual([[], DateTime.add(grid.now, { minutes: 120 })])
    grid.wait(119)
    expect(grid.look([]).told).toBe("nothing_new")
    grid.wait(1)
    expect(grid.look([]).told).toBe("all_clear")
  })
})

describe("a problem", () => {
  it("is said once, by webhook and never by mail, and once more when it is over", () => {
    const grid = network([rule()])
    const problems = [pipelineProblem("run_failed"), pipelineProblem("run_overdue"), undefined, undefined]
    const looks = problems.map((problem) => grid.look([], problem && { problem }))
    expect(looks.map(({ told }) => told)).toEqual(["no_forecast", "nothing_new", "forecast_restored", "nothing_new"])
    expect(looks.flatMap(({ mails }) => mails)).toEqual([])
  })

  it("names a unit that the twin does not know, while the rule's other units still fire", () => {
    const grid = network([rule({ operational_units: ["North", "Nord"] })])
    expect(grid.look(STORM).hooks).toMatchObject([
      { reason: "no_forecast", problems: [{ cause: "unknown_unit", operational_units: ["Nord"] }] },
      { reason: "first_notice" },
    ])
  })

  it("is not a hazard that never had lines, but is one whose ratings have gone", () => {
    const grid = network([rule({ risk_types: ["wind", "heat"] })])
    const answers = ["no_rows", "complete", "no_rows"] as const
    expect(answers.map((heat) => grid.look([], { coverage: { heat } }).told)).toEqual([
      "nothing_new",
      "nothing_new",
      "no_forecast",
    ])
  })

  it("is said again when it spreads, and not when it shrinks", () => {
    const grid = network([rule({ risk_types: ["wind", "heat"] })])
    const gone = [[], ["heat"], ["heat", "wind"], ["heat"]]
    expect(
      gone.map(
        (hazards) => grid.look([], { coverage: Object.fromEntries(hazards.map((name) => [name, "no_rows"])) }).told,
      ),
    ).toEqual(["nothing_new", "no_forecast", "no_forecast", "nothing_new"])
  })

  it("is a twin that has failed for a quarter of an hour", () => {
    const grid = network([rule()])
    const told = [0, 14, 1, 60].map((minutes) => {
      grid.wait(minutes)
      return grid.look([], { coverage: { wind: "failed" } }).told
    })
    expect(told).toEqual(["nothing_new", "nothing_new", "evaluation_failed", "nothing_new"])
  })
})
