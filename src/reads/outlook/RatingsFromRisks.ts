// Reads ratings from the newer twin. Its `risks` lists only lines at risk, so calm must be proved by a row of `risk_km`
// or `trendline`.
import { Array as Arr, Effect, Predicate, Result } from "effect"
import type { Ratings, TopicOutlook } from "../../domain/alerts/Outlook.ts"
import type { Row } from "../../domain/grid/Page.ts"
import type { Threshold } from "../../domain/Risk.ts"
import { DtClient, type DtError, type FetcherPayload } from "../../services/twin/DtClient.ts"
import type { Rows } from "../rows/TwinPaging.ts"
import { fetchRows } from "../rows/TwinRows.ts"
import { type HazardAnswer, type HazardQuestion, isCalmByDefault, ratingsOf, rowsFor } from "./RatingsQuestion.ts"

const NONE: Rows = { items: [], truncated: false }

/** Gives `undefined` on a 404, because twin versions between the two generations lack some fetchers. */
const unlessMissing = <R>(rows: Effect.Effect<Rows, DtError, R>): Effect.Effect<Rows | undefined, DtError, R> =>
  Effect.catchIf(
    rows,
    ({ status }) => status === 404,
    () => Effect.undefined,
  )

const placedByShapes = (
  { networkId }: HazardQuestion,
  risks: ReadonlyArray<Row>,
  payload: FetcherPayload,
): Effect.Effect<Rows, DtError, DtClient> =>
  Effect.map(fetchRows(networkId, "shapes", payload), ({ items, truncated }) => {
    const unitOf = new Map(items.map((shape) => [shape.segment_id, shape.operational_unit]))
    const place = (risk: Row): Row => ({
      ...risk,
      operational_unit: unitOf.get(risk.segment_id),
      isUnplaced: !unitOf.has(risk.segment_id),
    })
    return { items: risks.map(place), truncated }
  })

/**
 * Risk rows name no unit. `risk_km` does, but it leaves cable joints out, an older twin lacks it, and it is empty
 * while the pipeline rebuilds it. Shapes fill these gaps.
 */
const placeInUnits = Effect.fnUntraced(function* (
  question: HazardQuestion,
  risks: ReadonlyArray<Row>,
  hasKilometres: boolean,
): Effect.fn.Return<Rows, DtError, DtClient> {
  const { hazard, units } = question
  if (units.length === 0 || risks.length === 0) return NONE
  const stretches = { risk_vector: [hazard], level: "tratta", operational_unit: units }
  const lines = hasKilometres ? yield* unlessMissing(rowsFor(question, "risk_km", stretches)) : undefined
  if (lines === undefined) return yield* placedByShapes(question, risks, {})
  const atJoints = risks.filter(({ metrics }) => Predicate.isObject(metrics) && metrics.asset_type === "joint")
  if (atJoints.length === 0) return lines
  const joints = yield* placedByShapes(question, atJoints, { asset_type: ["joint"] })
  return { items: [...lines.items, ...joints.items], truncated: lines.truncated || joints.truncated }
})

/** Rows that show which days were rated: one for each unit and day, or else one for the whole network's day. */
interface Summaries {
  readonly byUnit: Rows
  readonly trend: ReadonlyArray<Row>
}

const fetchSummaries = Effect.fnUntraced(function* (
  question: HazardQuestion,
): Effect.fn.Return<Summaries, DtError, DtClient> {
  const { networkId, dates, hazard } = question
  if (isCalmByDefault(yield* DtClient)) return { byUnit: NONE, trend: [] }
  const byUnit = (yield* unlessMissing(rowsFor(question, "risk_km", { risk_vector: [hazard], level: "unit" }))) ?? NONE
  const uncovered = dates.filter((date) => !byUnit.items.some((row) => row.date === date))
  if (uncovered.length === 0) return { byUnit, trend: [] }
  const days = { date_from: uncovered[0], date_to: uncovered.at(-1), risk_vector: [hazard] }
  const trend = (yield* unlessMissing(fetchRows(networkId, "trendline", days))) ?? NONE
  return { byUnit, trend: trend.items.filter((row) => uncovered.some((date) => date === row.date)) }
})

const levelOf = (row: Row): unknown => row.risk_level ?? row.worst_level

/** The most by which four lengths can disagree if each is rounded to 100 m. */
const ROUNDING_KM = 0.2

// `worst_level` ignores unrated lines. CELINE's twin shows them only as a gap between `km_total` and the levels' sum.
const hasUnratedLines = (row: Row): boolean =>
  Number(row.km_unrated) > 0 ||
  Number(row.km_total) - Number(row.km_alert) - Number(row.km_warning) - Number(row.km_normal) > ROUNDING_KM

const levelsOfUnit = (row: Row): ReadonlyArray<unknown> =>
  hasUnratedLines(row) ? [levelOf(row), null] : [levelOf(row)]

const levelOfTrend = (row: Row): string =>
  Number(row.alert_count) > 0 ? "ALERT" : Number(row.warning_count) > 0 ? "WARNING" : "NORMAL"

/** The rows about one scope. */
interface Evidence {
  /** One for each line and day. */
  readonly lines: ReadonlyArray<Row>
  /** The levels in its summaries. */
  readonly summary: ReadonlyArray<{ readonly date: unknown; readonly level: unknown }>
  readonly isTruncated: boolean
}

const outlookOf = (dates: ReadonlyArray<string>, evidence: Evidence, twin: DtClient["Service"]): TopicOutlook => {
  const over = (days: ReadonlyArray<unknown>): Ratings => {
    const lines = evidence.lines.filter(({ date }) => days.includes(date)).map(levelOf)
    const summary = evidence.summary.filter(({ date }) => days.includes(date)).map(({ level }) => level)
    // A level in a summary counts as one line if no line is listed. Otherwise an empty list would hide a storm.
    const count = (level: Threshold): number =>
      Arr.countBy(lines, (each) => each === level) || Number(summary.includes(level))
    const ratings = ratingsOf({ WARNING: count("WARNING"), ALERT: count("ALERT") }, [...lines, ...summary], twin)
    return evidence.isTruncated ? { ...ratings, coverage: "truncated" } : ratings
  }
  return { total: over(dates), days: new Map(dates.map((date) => [date, over([date])])) }
}

export const fromRisks = Effect.fnUntraced(function* (
  question: HazardQuestion,
): Effect.fn.Return<HazardAnswer, DtError, DtClient> {
  const twin = yield* DtClient
  const { dates, hazard, units } = question
  const risks = yield* rowsFor(question, "risks", { risk_vector: [hazard] })
  const summaries = yield* Effect.result(fetchSummaries(question))
  const { byUnit, trend } = Result.getOrElse(summaries, (): Summaries => ({ byUnit: NONE, trend: [] }))
  const summarisedDays = new Set(byUnit.items.map(({ date }) => date))
  const hasKilometres = isCalmByDefault(twin) || risks.items.every(({ date }) => summarisedDays.has(date))
  const placed = yield* Effect.result(placeInUnits(question, risks.items, hasKilometres))
  const summaryOf = (rows: ReadonlyArray<Row>): Evidence["summary"] =>
    rows.flatMap((row) => levelsOfUnit(row).map((level) => ({ date: row.date, level })))

  const network: Evidence = {
    lines: risks.items,
    summary: [...summaryOf(byUnit.items), ...trend.map((row) => ({ date: row.date, level: levelOfTrend(row) }))],
    isTruncated: risks.truncated || byUnit.truncated,
  }
  // The trendline has no units. It proves that a unit's day was rated only if the whole network is NORMAL that day, or
  // if `risks` lists a line at the trendline's worst level.
  const ratedDays = trend.filter((row) => {
    const level = levelOfTrend(row)
    return level === "NORMAL" || risks.items.some((risk) => risk.date === row.date && levelOf(risk) === level)
  })
  const inUnit = (unit: string, lines: Rows): Evidence => ({
    lines: lines.items.filter((row) => row.operational_unit === unit),
    summary: [
      ...summaryOf(byUnit.items.filter((row) => row.operational_unit === unit)),
      ...ratedDays.map(({ date }) => ({ date, level: "NORMAL" })),
      // A line at risk that has no shape may be in any unit.
      ...lines.items.filter(({ isUnplaced }) => isUnplaced === true).map(({ date }) => ({ date, level: null })),
    ],
    isTruncated: network.isTruncated || lines.truncated,
  })

  const scopes = [
    [null, network] as const,
    ...(Result.isSuccess(placed) ? units.map((unit) => [unit, inUnit(unit, placed.success)] as const) : []),
  ].map(([unit, evidence]) => [unit, outlookOf(dates, evidence, twin)] as const)

  if (Result.isSuccess(summaries)) return { scopes, failures: Arr.getFailures([placed]) }
  // Without summaries, lines at risk still raise their alert. Nothing is shown to be calm, and the run is tried again.
  return {
    scopes: scopes.map(([unit, outlook]) => [unit, { ...outlook, isUnfinished: true }]),
    failures: [summaries.failure, ...Arr.getFailures([placed])],
  }
})
