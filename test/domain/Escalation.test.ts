import { describe, expect, it } from "vitest"
import { addDays } from "../../src/domain/CalendarDate.ts"
import { pipelineProblem } from "../../src/domain/notices/Problem.ts"
import { network } from "../support/judging.ts"
import { PERIOD } from "../support/neighbours.ts"
import { activeRule } from "../support/rules.ts"

const plain = activeRule({ threshold: "WARNING", risk_types: ["wind", "heat"], owner_has_webhook: true })
const escalating = { ...plain, escalate_after_minutes: 30, escalate_to: "next@example.org" }
const [WARNING, ALERT] = [{ level: "WARNING" }, { level: "ALERT" }] as const
const ACKNOWLEDGED = { status: "suppressed", isWithheld: true } as const

describe("an escalation", () => {
  it("starts with the alert, and is listed in its one notice", () => {
    const { escalations, notices } = network([escalating]).look([WARNING])
    expect(notices).toHaveLength(1)
    expect(escalations).toHaveLength(1)
    expect(notices[0]?.deliveryIds).toContain(escalations[0]?.id)
  })

  it.each([
    ["more lines", [{ ...WARNING, lines: 50 }], PERIOD, 0],
    ["another day", [WARNING, { ...WARNING, day: 1 }], PERIOD, 0],
    ["a higher level", [ALERT], PERIOD, 1],
    ["another hazard", [WARNING, { ...WARNING, hazard: "heat" }], PERIOD, 1],
    ["the next period", [WARNING], addDays(PERIOD, 1), 1],
  ])("after an acknowledgement and %s", (_, risks, period, count) => {
    const grid = network([escalating])
    grid.look([WARNING])
    grid.mark("next people", ACKNOWLEDGED)
    const { escalations, hooks } = grid.look(risks, { period })
    expect([hooks.length, escalations.length]).toEqual([1, count])
  })

  it("gets an all clear only if it went out, and starts again when the risk returns", () => {
    const [sent, acknowledged] = [network([escalating]), network([escalating])]
    for (const grid of [sent, acknowledged]) grid.look([ALERT])
    acknowledged.mark("next people", ACKNOWLEDGED)
    expect(sent.look([]).escalations.map(({ kind }) => kind)).toEqual(["all_clear"])
    expect(acknowledged.look([]).escalations).toEqual([])
    expect(acknowledged.look([ALERT]).escalations).toMatchObject([{ kind: "alert", followsId: undefined }])
  })

  it.each([
    ["failed", { status: "failed" }, 1],
    ["was stopped by a mute", { status: "suppressed", isStopped: true, isWithheld: true }, 1],
    ["was acknowledged", ACKNOWLEDGED, 0],
  ] as const)("that %s starts again: %j, %i time(s)", (_, outcome, count) => {
    const grid = network([escalating])
    grid.look([ALERT])
    grid.mark("next people", outcome)
    const { escalations, notices, hooks } = grid.look([ALERT])
    expect([escalations.length, notices.length, hooks.length]).toEqual([count, count, 0])
  })

  it("is not stopped by the all clear of an address that its rule has left", () => {
    const other = activeRule({ id: "other", user_id: "colleague", recipients: "a@example.org" })
    const grid = network([{ ...escalating, recipients: "a@example.org" }, other])
    grid.look([ALERT])
    grid.rules = [{ ...escalating, recipients: "b@example.org" }, other]
    expect(grid.look([{ ...ALERT, hazard: "heat" }]).cleared).toEqual([{ ruleId: "other", isDrill: false }])
  })

  it("is not started by adding it to a rule whose alert has gone out, but is by a new rule's alert", () => {
    const grid = network([plain])
    grid.look([ALERT])
    grid.rules = [escalating]
    expect(grid.look([ALERT])).toMatchObject({ notices: [], escalations: [] })
    grid.rules = [plain, { ...escalating, id: "second", recipients: "crew@example.org" }]
    expect(grid.look([ALERT]).escalations).toHaveLength(1)
  })
})

describe("a drill", () => {
  const drill = { isDrill: true }

  it("does not keep the same storm from being news when it is real", () => {
    const grid = network([plain])
    expect(grid.look([ALERT], drill).hooks).toMatchObject([{ kind: "alert", isDrill: true }])
    expect(grid.look([ALERT]).hooks).toMatchObject([{ reason: "first_notice", isDrill: false, previousFacts: [] }])
  })

  it("clears its own alert, and never a real one", () => {
    const grid = network([plain])
    const [real] = grid.look([ALERT]).hooks
    expect(grid.look([], drill).hooks).toEqual([])
    const [practice] = grid.look([ALERT], drill).hooks
    expect(grid.look([], drill).hooks).toMatchObject([{ kind: "all_clear", isDrill: true, closedIds: [practice?.id] }])
    expect(grid.look([]).hooks).toMatchObject([{ kind: "all_clear", isDrill: false, closedIds: [real?.id] }])
  })

  it("is forgotten at the next real run, so that it can be held again", () => {
    const grid = network([plain])
    grid.look([ALERT], drill)
    expect(grid.look([ALERT], drill).told).toBe("nothing_new")
    expect(grid.look([]).told).toBe("nothing_new")
    expect(grid.look([ALERT], drill).told).toBe("first_notice")
  })

  it("neither hides a real problem nor ends one", () => {
    const grid = network([plain])
    const unrated = { coverage: { wind: "unrated" } } as const
    expect(grid.look([], { ...drill, ...unrated }).hooks).toMatchObject([{ kind: "no_forecast", isDrill: true }])
    expect(grid.look([], unrated).hooks).toMatchObject([{ kind: "no_forecast", isDrill: false }])
    expect(grid.look([], drill).hooks.filter(({ isDrill }) => !isDrill)).toEqual([])
    expect(grid.look([]).hooks).toMatchObject([{ kind: "forecast_restored", isDrill: false }])
  })

  it("does not make a failed pipeline a drill", () => {
    const { hooks } = network([plain]).look([], { ...drill, problem: pipelineProblem("run_failed") })
    expect(hooks).toMatchObject([{ kind: "no_forecast", isDrill: false }])
  })

  it.each([
    [-3, false],
    [-4, true],
  ])("is a run for days that are all over: %i days ago, %s", (days, isDrill) => {
    expect(network([plain]).look([ALERT], { period: addDays(PERIOD, days) }).hooks).toMatchObject([{ isDrill }])
  })
})
