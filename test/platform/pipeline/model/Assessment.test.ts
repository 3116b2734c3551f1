import { describe, expect, it } from "@effect/vitest"
import { DateTime, Schema } from "effect"
import { addDays } from "../../../../src/domain/CalendarDate.ts"
import { RiskLevel } from "../../../../src/domain/Risk.ts"
import type { Sample, WeatherPoint } from "../../../../src/platform/pipeline/forecast/Forecast.ts"
import { assess } from "../../../../src/platform/pipeline/model/Assessment.ts"
import { dayLevel, windGrade } from "../../../../src/platform/pipeline/model/Grading.ts"
import { levelCountsOf } from "../../../../src/platform/pipeline/model/LevelCounts.ts"
import { survey } from "../../../../src/platform/pipeline/model/Survey.ts"
import { defaultThresholds as thresholds } from "../../../../src/platform/pipeline/model/Thresholds.ts"
import { type Line, TreeTier } from "../../../../src/platform/pipeline/network/Network.ts"
import { tileGridOver, tileId } from "../../../../src/platform/pipeline/spatial/Tiles.ts"

const today = "2030-07-10"

const line = (overrides: Partial<Line> = {}): Line => ({
  paths: [
    [
      [11.1, 46],
      [11.11, 46],
    ],
  ],
  conductor_type: "overhead_bare",
  asset_id: null,
  line_name: null,
  feeder_id: null,
  parent_substation_name: null,
  operational_unit: null,
  municipality: null,
  length_m: null,
  is_vegetated_zone: null,
  elevation_start_m: null,
  elevation_end_m: null,
  strike_tree_tier: null,
  strike_tree_multiplier: null,
  strike_density_per_km: null,
  ...overrides,
})
const cable = line({ conductor_type: "underground_cable" })

const at = (time: string, values: Partial<Sample>): Sample => ({
  time,
  speed: null,
  gust: null,
  temperature: null,
  ...values,
})
const wind = (hour: string, speed: number, gust: number) => at(`${today}T${hour}:00`, { speed, gust })
const point = (overrides: Partial<WeatherPoint>): WeatherPoint => ({
  position: [11.1, 46],
  elevationM: 200,
  daily: [],
  hourly: [],
  momentary: [],
  ...overrides,
})

const surveyOf = (...lines: Array<Line>) => survey("dso1", { lines, substations: [] })

const assessed = (lines: Array<Line>, points: Array<WeatherPoint>, now = `${today}T12:30`) =>
  assess(surveyOf(...lines), {
    forecast: { model: "test", zone: DateTime.zoneMakeOffset(0), points },
    thresholds,
    radiusKm: 5,
    now,
  })

const ratings = (kind: string, ...given: Parameters<typeof assessed>) =>
  assessed(...given).outlooks.flatMap(({ period, ratings }) =>
    period.kind === kind
      ? ratings.flatMap(({ fragments, ...rating }) => fragments.map((fragment) => ({ fragment, ...rating, ...period })))
      : [],
  )

const windRating = (hourly: Array<Sample>, overrides: Partial<Line> = {}) =>
  ratings("day", [line(overrides)], [point({ hourly })])[0]

const heatLevels = (elevationM: number | null, first: string, temperatures: Array<number | null>) => {
  const dates = temperatures.map((_, day) => addDays(first, day))
  const daily = dates.map((date, day) => at(`${date}T00:00`, { temperature: temperatures[day] ?? null }))
  return dates.map(
    (date) =>
      ratings("day", [cable], [point({ elevationM, daily })], `${date}T12:00`).find((rating) => rating.date === date)
        ?.level,
  )
}

describe("worked examples", () => {
  it("1: trees do not escalate a calm line", () => {
    expect(windRating([wind("12", 10, 17.6)], { strike_tree_tier: "high" })).toMatchObject({
      level: "NORMAL",
      escalated: false,
    })
  })

  it("2: WARNING starts at an unrounded excess of 7.62", () => {
    expect(windRating([wind("12", 10, 17.62)])?.level).toBe("WARNING")
    expect(windRating([wind("12", 5, 12.62)])?.level).toBe("NORMAL")
  })

  it("3: ALERT starts at 12.46", () => {
    expect(windRating([wind("12", 10, 22.45)])?.level).toBe("WARNING")
    expect(windRating([wind("12", 10, 22.46)])?.level).toBe("ALERT")
  })

  it("4: only the high tree tier escalates a WARNING", () => {
    const hours = [wind("12", 10, 18)]
    expect(windRating(hours, { strike_tree_tier: "high" })).toMatchObject({ level: "ALERT", escalated: true })
    expect(windRating(hours, { strike_tree_tier: "mid", is_vegetated_zone: true })?.level).toBe("WARNING")
  })

  it("5: the peaks may come at different hours", () => {
    expect(windRating([wind("03", 5, 20), wind("15", 14, 18)])).toMatchObject({
      level: "NORMAL",
      reading: { gust_excess: 6 },
    })
  })

  it("6: a hot day is strictly above its limit", () => {
    expect(heatLevels(499, today, [27, 27.1])).toEqual(["NORMAL", "WARNING"])
  })

  it("7: the third hot day in a row is an ALERT", () => {
    expect(heatLevels(500, today, [24, 24, 24, 23, 24])).toEqual(["WARNING", "WARNING", "ALERT", "NORMAL", "WARNING"])
  })

  it("8: October has no hot days", () => {
    expect(heatLevels(1000, "2030-09-30", [16, 16])).toEqual(["WARNING", "NORMAL"])
  })

  it("9: a day's level follows the share of segments at risk", () => {
    expect([7, 8, 13, 14].map((atRisk) => dayLevel(atRisk / 20, thresholds))).toEqual([
      "NORMAL",
      "WARNING",
      "WARNING",
      "ALERT",
    ])
  })

  it("10: tiles count from the extent, rounded down to 5 km", () => {
    const grid = tileGridOver({ minX: 661_200, minY: 5_101_900, maxX: 690_000, maxY: 5_120_000 })
    expect(
      grid
        .touchedBy([
          [672_000, 5_104_000],
          [672_000, 5_104_000],
        ])
        .map(tileId),
    ).toEqual(["tile_2_0"])
  })
})

describe("missing weather", () => {
  it("ends a run of hot days, and leaves its own day unrated", () => {
    expect(heatLevels(null, today, [20, 20, null, 20])).toEqual(["WARNING", "WARNING", undefined, "WARNING"])
  })

  it("is taken from the next point within reach", () => {
    const points = [point({}), point({ position: [11.13, 46], hourly: [wind("12", 10, 25)] })]
    expect(ratings("day", [line()], points)).toMatchObject([{ level: "ALERT" }])
  })

  it("keeps a partly unrated segment from counting as calm", () => {
    const lines = [
      line({ line_name: "L" }),
      line({
        line_name: "L",
        paths: [
          [
            [12, 46],
            [12.1, 46],
          ],
        ],
      }),
    ]
    const counts = (gust: number) => levelCountsOf(assessed(lines, [point({ hourly: [wind("12", 10, gust)] })]))[0]
    expect(counts(11)).toMatchObject({ NORMAL: 0, unrated: 1 })
    expect(counts(25)).toMatchObject({ ALERT: 1, unrated: 0 })
  })
})

it("measures reach to the closest part of a line, not to its ends", () => {
  const long = line({
    paths: [
      [
        [10.9, 46],
        [11.3, 46],
      ],
    ],
  })
  const reached = (latitude: number) =>
    assessed([long], [point({ position: [11.1, latitude] })]).outOfReach.length === 0
  expect([reached(46.044), reached(46.046)]).toEqual([true, false])
})

it("rates each 8-hour window by its own hours", () => {
  const hourly = [wind("07", 5, 20), wind("08", 14, 18), wind("16", 2, 10)]
  expect(ratings("window", [line()], [point({ hourly })]).map(({ slot, level }) => [slot, level])).toEqual([
    [0, "ALERT"],
    [1, "NORMAL"],
    [2, "WARNING"],
  ])
})

describe("the nowcast", () => {
  it("takes the latest wind of the last three hours", () => {
    const points = [point({ hourly: [wind("10", 5, 30), wind("11", 5, 14), wind("20", 5, 30)] })]
    expect(ratings("now", [line()], points, `${today}T14:00`)).toMatchObject([{ level: "WARNING" }])
    expect(ratings("now", [line()], points, `${today}T14:01`)).toEqual([])
  })

  it("takes the heat so far today from up to 15 km", () => {
    const hourly = [at(`${today}T09:00`, { temperature: 22 }), at(`${today}T15:00`, { temperature: 30 })]
    const level = (clock: string) =>
      ratings("now", [cable], [point({ position: [11.1, 46.1], hourly })], `${today}T${clock}`)[0]?.level
    expect([level("10:00"), level("16:00")]).toEqual(["NORMAL", "WARNING"])
  })
})

describe("segment ids", () => {
  const idsOf = (...lines: Array<Line>) => surveyOf(...lines).fragments.map((fragment) => fragment.segment_id)

  it("are the MD5 of a named line's identity", () => {
    expect(idsOf(line({ line_name: "L1", municipality: "Trento" }))).toEqual(["9c662b6018766a92dc77a8869a36e18c"])
  })

  it("keep unnamed lines apart, even exact copies, in any order", () => {
    const other = line({
      paths: [
        [
          [11, 46],
          [11, 46.1],
        ],
      ],
    })
    expect(new Set(idsOf(line(), line(), other)).size).toBe(3)
    expect(idsOf(other, line(), line()).toSorted()).toEqual(idsOf(line(), line(), other).toSorted())
  })
})

const Excess = Schema.Finite.check(Schema.isBetween({ minimum: 0, maximum: 20 }))

it.prop(
  "a stronger gust never lowers the level",
  [Excess, Excess, Schema.NullOr(TreeTier)],
  ([excess, more, tier]) => {
    const rank = (value: number) => RiskLevel.literals.indexOf(windGrade(value, tier, thresholds).level)
    expect(rank(excess + more)).toBeGreaterThanOrEqual(rank(excess))
  },
  { arbitrary: { seed: 1 } },
)
