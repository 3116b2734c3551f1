import { describe, expect, it } from "@effect/vitest"
import { Duration, Schema } from "effect"
import { pauseAfter } from "../../src/domain/notices/Backoff.ts"
import { decide, type Situation, type Told } from "../../src/domain/notices/Decision.ts"

const seeded = { arbitrary: { seed: 5, runs: 500 } }
const Level = Schema.Literals(["NORMAL", "WARNING", "ALERT", "UNKNOWN"])
const Step = Schema.Struct({ period: Schema.Literals(["1", "2"]), wind: Level, heat: Level })
const Timeline = Schema.Array(Step).check(Schema.isMinLength(3))
const RANK = { UNKNOWN: 0, NORMAL: 0, WARNING: 1, ALERT: 2 }

/** As a WARNING rule for both hazards sees the weather. */
const situationOf = ({ period, wind, heat }: typeof Step.Type): Situation => ({
  period,
  seen: { wind, heat },
  fired: {
    ...((wind === "WARNING" || wind === "ALERT") && { wind }),
    ...((heat === "WARNING" || heat === "ALERT") && { heat }),
  },
})

function play(steps: ReadonlyArray<typeof Step.Type>) {
  let told: Array<Told> = []
  return steps.map((step) => {
    const situation = situationOf(step)
    const decision = decide(told, situation)
    if (decision !== "nothing_new")
      told = [...told, { period: step.period, levels: situation.fired }].toSorted((a, b) =>
        a.period.localeCompare(b.period),
      )
    return { ...step, decision, again: decide(told, situation) }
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
    ["1AU 1AW 1NW 1AW", "first_notice escalation nothing_new nothing_new"],
    ["1AN 2AN 1NN", "first_notice first_notice nothing_new"],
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

it("a rule that is raised or narrowed until it is silent clears nothing", () => {
  const told = [{ period: "1", levels: { wind: "WARNING" } }] as const
  expect(decide(told, { period: "1", fired: {}, seen: { wind: "WARNING" } })).toBe("nothing_new")
  expect(decide(told, { period: "1", fired: {}, seen: { heat: "NORMAL" } })).toBe("nothing_new")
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
  "an alert goes out exactly when a hazard is above what its period has been told since the last all clear",
  [Timeline],
  ([steps]) => {
    const known = { 1: [0, 0], 2: [0, 0] }
    for (const { period, wind, heat, decision } of play(steps)) {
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

describe("the pause before another attempt", () => {
  const seconds = (failingFor: Duration.Input, jitter: number, asked?: Duration.Input) => {
    const pause = pauseAfter(
      Duration.fromInputUnsafe(failingFor),
      asked === undefined ? undefined : Duration.fromInputUnsafe(asked),
      jitter,
    )
    return pause && Duration.toSeconds(pause)
  }

  it("starts at 1 to 2 s, grows to 2 minutes, and ends after a day", () => {
    expect([
      seconds(0, 0),
      seconds(0, 1),
      seconds("1 minute", 1),
      seconds("1439 minutes", 1),
      seconds("24 hours", 1),
    ]).toEqual([1, 2, 30, 120, undefined])
  })

  it("is what the receiver asks for, if that is longer, up to 6 hours", () => {
    expect([seconds(0, 1, "10 minutes"), seconds(0, 1, 0), seconds(0, 1, "7 days")]).toEqual([600, 2, 21_600])
  })
})
