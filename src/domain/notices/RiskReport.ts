import { Array as Arr, Number as Num, Order, Schema, Struct } from "effect"
import type { Row } from "../grid/Page.ts"
import { Hazard, meets, RiskLevel, type Threshold, worstLevel } from "../Risk.ts"

const TOP_LINES = 15
const WORST_LINES_PER_UNIT = 3

const Share = Schema.NullOr(Schema.Finite)
const exposure = {
  km_total: Schema.Finite,
  km_alert: Schema.Finite,
  km_warning: Schema.Finite,
  pct_alert: Share,
  risk_index: Share,
  worst_level: RiskLevel,
}
const Totals = Schema.Struct({ ...exposure, n_tratte: Schema.Int, pct_warning: Share })
type Totals = typeof Totals.Type
const Unit = Schema.Struct({
  ...Totals.fields,
  operational_unit: Schema.String,
  worst_lines: Schema.Array(Schema.String),
})
const Line = Schema.Struct({ ...exposure, line_name: Schema.String, operational_units: Schema.Array(Schema.String) })
type Line = typeof Line.Type
const Vector = Schema.Struct({
  risk_vector: Hazard,
  totals: Totals,
  units: Schema.Array(Unit),
  top_lines: Schema.Array(Line),
})

/** One day of the `days` fact that nudging-tool's `grid_risk_report` template prints. */
export const ReportDay = Schema.Struct({ date: Schema.String, vectors: Schema.Array(Vector) })
export type ReportDay = typeof ReportDay.Type

/** Rounds as Python does: by the exact binary value, and a true tie to the even digit. */
export const roundHalfEven = (value: number, places: number): number => {
  const scaled = value * 10 ** places
  const isTrueTie = Math.abs(value * 2 ** (places + 1)) % 2 === 1
  return isTrueTie ? (2 * Math.round(scaled / 2)) / 10 ** places : Number(value.toFixed(places))
}

const kmOf = (value: unknown): number => {
  const km = typeof value === "number" || typeof value === "string" ? Number(value) : 0
  return Number.isFinite(km) ? km : 0
}
const nameOf = (value: unknown): string => (typeof value === "string" ? value : "")

const totalsOf = (rows: ReadonlyArray<Row>): Totals => {
  const sum = (column: string): number => Num.sumAll(rows.map((row) => kmOf(row[column])))
  const [total, alert, warning] = [sum("km_total"), sum("km_alert"), sum("km_warning")]
  const share = (km: number): number | null => (total > 0 ? roundHalfEven((100 * km) / total, 1) : null)
  return {
    n_tratte: rows.length,
    km_total: roundHalfEven(total, 2),
    km_alert: roundHalfEven(alert, 2),
    km_warning: roundHalfEven(warning, 2),
    pct_alert: share(alert),
    pct_warning: share(warning),
    risk_index: share(alert + warning / 2),
    worst_level: worstLevel({ ALERT: alert, WARNING: warning }),
  }
}

interface Group {
  readonly name: string
  readonly rows: ReadonlyArray<Row>
  readonly totals: Totals
}

const groupsOf = (rows: ReadonlyArray<Row>, column: string): ReadonlyArray<Group> =>
  Object.entries(Arr.groupBy(rows, (row) => nameOf(row[column]))).map(([name, members]) => ({
    name,
    rows: members,
    totals: totalsOf(members),
  }))

const descending = (measure: (totals: Totals) => number): Order.Order<Group> =>
  Order.mapInput(Order.Number, (group: Group) => -measure(group.totals))
const byIndex = descending((totals) => totals.risk_index ?? 0)
const byAlertKm = descending((totals) => totals.km_alert)
const byName = Order.mapInput(Order.String, (group: Group) => group.name)
const worstFirst = Order.combine(byIndex, byName)

const linesAt = (rows: ReadonlyArray<Row>, threshold: Threshold): ReadonlyArray<Group> =>
  groupsOf(rows, "line_name").filter(({ totals }) => meets(totals.worst_level, threshold))

const lineOf = ({ name, rows, totals }: Group): Line => ({
  ...Struct.omit(totals, ["n_tratte", "pct_warning"]),
  line_name: name,
  operational_units: Arr.dedupe(rows.map((row) => nameOf(row.operational_unit))).toSorted(),
})

const vectorOf = (hazard: Hazard, rows: ReadonlyArray<Row>, threshold: Threshold): typeof Vector.Type => ({
  risk_vector: hazard,
  totals: totalsOf(rows),
  units: Arr.sort(groupsOf(rows, "operational_unit"), worstFirst).map((unit) => ({
    ...unit.totals,
    operational_unit: unit.name,
    worst_lines: Arr.sort(linesAt(unit.rows, "WARNING"), Order.combineAll([byIndex, byAlertKm, byName]))
      .slice(0, WORST_LINES_PER_UNIT)
      .map((line) => line.name),
  })),
  top_lines: Arr.sort(linesAt(rows, threshold), worstFirst).slice(0, TOP_LINES).map(lineOf),
})

/** Sums the twin's `risk_km` rows by day, hazard, unit and line. Days without rows are included. */
export const reportOf = (
  rows: ReadonlyArray<Row>,
  scope: {
    readonly dates: ReadonlyArray<string>
    readonly hazards: ReadonlyArray<Hazard>
    readonly threshold: Threshold
  },
): ReadonlyArray<ReportDay> =>
  scope.dates.map((date) => ({
    date,
    vectors: scope.hazards.map((hazard) =>
      vectorOf(
        hazard,
        rows.filter((row) => row.date === date && row.risk_vector === hazard),
        scope.threshold,
      ),
    ),
  }))

/** Puts words before the first day's lines. A line's name is the only free text that nudging-tool's template prints. */
export const withRemark = (
  report: ReadonlyArray<ReportDay>,
  level: RiskLevel,
  words: string,
): ReadonlyArray<ReportDay> => {
  const line = { ...lineOf({ name: words, rows: [], totals: totalsOf([]) }), worst_level: level }
  return report.map((day, index) =>
    index > 0
      ? day
      : { ...day, vectors: day.vectors.map((vector) => ({ ...vector, top_lines: [line, ...vector.top_lines] })) },
  )
}

/**
 * Adds a placeholder line to a report without lines, because nudging-tool would not send it. A report has none when the
 * twin gives no kilometres, or when the risk is at a cable joint. An alert without detail is better than none.
 */
export const listingSomething = (
  report: ReadonlyArray<ReportDay>,
  level: RiskLevel,
  words = "No line details: see the map",
): ReadonlyArray<ReportDay> =>
  report.some((day) => day.vectors.some((vector) => vector.top_lines.length > 0))
    ? report
    : withRemark(report, level, words)
