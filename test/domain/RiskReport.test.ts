import { expect, it } from "vitest"
import { listingSomething, reportOf, roundHalfEven } from "../../src/domain/notices/RiskReport.ts"

const date = "2030-01-05"
const row = (
  line_name: unknown,
  operational_unit: string,
  km_total: unknown,
  km_alert: unknown,
  km_warning: unknown,
) => ({
  date,
  risk_vector: "wind",
  line_name,
  operational_unit,
  km_total,
  km_alert,
  km_warning,
})
const rows = [
  row("L1", "U1", 8, 0, 1),
  row("L2", "U1", "4", "2", "junk"),
  row("L2", "U2", 4, 0, 4),
  row(null, "U2", 16, 0, 0),
]

it.each([
  [6.25, 1, 6.2],
  [6.75, 1, 6.8],
  [0.125, 2, 0.12],
  [2.675, 2, 2.67],
  [0.15, 1, 0.1],
  [0.45, 1, 0.5],
  [3, 1, 3],
])("rounds %d to %d places as Python does", (value, places, rounded) =>
  expect(roundHalfEven(value, places)).toBe(rounded),
)

it("sums by unit and line, worst first, and keeps empty days", () => {
  const [first, second] = reportOf(rows, { dates: [date, "2030-01-06"], hazards: ["wind"], threshold: "WARNING" }).map(
    (day) => day.vectors[0],
  )
  expect(first?.totals).toEqual({
    n_tratte: 4,
    km_total: 32,
    km_alert: 2,
    km_warning: 5,
    pct_alert: 6.2,
    pct_warning: 15.6,
    risk_index: 14.1,
    worst_level: "ALERT",
  })
  expect(first?.units.map((unit) => [unit.operational_unit, unit.risk_index, unit.worst_lines])).toEqual([
    ["U1", 20.8, ["L2", "L1"]],
    ["U2", 10, ["L2"]],
  ])
  expect(first?.top_lines).toEqual([
    {
      line_name: "L2",
      operational_units: ["U1", "U2"],
      km_total: 8,
      km_alert: 2,
      km_warning: 4,
      pct_alert: 25,
      risk_index: 50,
      worst_level: "ALERT",
    },
    {
      line_name: "L1",
      operational_units: ["U1"],
      km_total: 8,
      km_alert: 0,
      km_warning: 1,
      pct_alert: 0,
      risk_index: 6.2,
      worst_level: "WARNING",
    },
  ])
  expect(second).toMatchObject({
    totals: { km_total: 0, risk_index: null, worst_level: "NORMAL" },
    units: [],
    top_lines: [],
  })
})

it("lists at most 15 lines, and only those that meet the threshold", () => {
  const many = Array.from({ length: 20 }, (_, index) => row(`M${index}`, "U", 1, 1, 0))
  const lines = (given: typeof rows) =>
    reportOf(given, { dates: [date], hazards: ["wind"], threshold: "ALERT" })[0]?.vectors[0]?.top_lines
  expect(lines(many)).toHaveLength(15)
  expect(lines(rows)?.map((line) => line.line_name)).toEqual(["L2"])
})

it("says so when it has no line to list, and only then", () => {
  const [empty, full] = [[], rows].map((given) =>
    reportOf(given, { dates: [date], hazards: ["wind"], threshold: "ALERT" }),
  )
  expect(listingSomething(empty ?? [], "ALERT")[0]?.vectors[0]?.top_lines).toMatchObject([
    { line_name: "No line details: see the map" },
  ])
  expect(listingSomething(full ?? [], "ALERT")).toBe(full)
})
