import { Array as Arr, Effect, Number as Num, Option, Predicate, Result, Schema } from "effect"
import type { HazardOutlook } from "../../domain/alerts/Outlook.ts"
import type { Row } from "../../domain/grid/Page.ts"
import type { NetworkId } from "../../domain/NetworkId.ts"
import type { Hazard, LevelCounts, Threshold } from "../../domain/Risk.ts"
import { DtClient, DtError, type Fetcher, type FetcherPayload } from "./DtClient.ts"
import type { Rows } from "./TwinPaging.ts"
import { fetchRows } from "./TwinRows.ts"

// How either generation of the twin is asked what is coming. Alerts and the preview of a rule both use it.

/** Always with dates, or past storms would count. */
export interface Horizon {
  readonly networkId: NetworkId
  readonly dates: ReadonlyArray<string>
}

const Distribution = Schema.Array(
  Schema.Struct({
    risk_level: Schema.optional(Schema.NullOr(Schema.String)),
    events: Schema.NullOr(Schema.Union([Schema.Finite, Schema.FiniteFromString])),
  }),
)
type Distribution = typeof Distribution.Type

const countsBy = (count: (level: Threshold) => number): LevelCounts => ({
  WARNING: count("WARNING"),
  ALERT: count("ALERT"),
})

const countRows = (rows: ReadonlyArray<Row>): LevelCounts =>
  countsBy((level) => Arr.countBy(rows, (row) => (row.risk_level ?? row.worst_level) === level))

const countEvents = (rows: Distribution): LevelCounts =>
  countsBy((level) => Num.sumAll(rows.map((row) => (row.risk_level === level ? (row.events ?? 0) : 0))))

const rowsOf = (
  { networkId, dates }: Horizon,
  fetcher: Fetcher,
  payload: FetcherPayload,
): Effect.Effect<Rows, DtError, DtClient> =>
  // The twin takes a week of dates at most.
  Effect.map(
    Effect.forEach(Arr.chunksOf(dates, 7), (week) => fetchRows(networkId, fetcher, { ...payload, dates: week })),
    (weeks) => ({
      items: weeks.flatMap(({ items }) => items),
      truncated: weeks.some(({ truncated }) => truncated),
    }),
  )

export interface Fetched {
  /** None when the twin has lines but could rate none of them. */
  readonly outlook: Option.Option<HazardOutlook>
  /** Why units are missing from it. That must not keep the network's other rules from firing. */
  readonly unitFailure: DtError | undefined
}

const countUnrated = (rows: Distribution): number =>
  Num.sumAll(rows.map((row) => (Predicate.isNullish(row.risk_level) ? (row.events ?? 0) : 0)))

const isUnrated = (rows: Distribution): boolean =>
  rows.length > 0 && rows.every((row) => Predicate.isNullish(row.risk_level))

const fromDistributions = Effect.fnUntraced(function* (
  horizon: Horizon,
  hazard: Hazard,
  units: ReadonlyArray<string>,
): Effect.fn.Return<Fetched, DtError, DtClient> {
  const twin = yield* DtClient
  const source = `${hazard}/alert-distribution` as const
  const distribution = (operational_unit?: ReadonlyArray<string>): Effect.Effect<Distribution, DtError> =>
    twin.view(horizon.networkId, source, { dates: horizon.dates, operational_unit }).pipe(
      Effect.flatMap(Schema.decodeUnknownEffect(Distribution)),
      Effect.catchTag("SchemaError", () => new DtError({ source, reason: { _tag: "Malformed" } })),
    )
  const network = yield* distribution()
  const unrated = countUnrated(network)
  if (unrated > 0)
    yield* Effect.annotateLogs(Effect.logWarning(`Some lines have no ${hazard} rating, and can raise no alert`), {
      unrated,
    })
  if (isUnrated(network)) return { outlook: Option.none(), unitFailure: undefined }

  const answers = yield* Effect.forEach(
    units,
    (unit) => Effect.result(Effect.map(distribution([unit]), (rows) => ({ unit, rows }))),
    { concurrency: 4 },
  )
  const rated = Arr.getSuccesses(answers).filter(({ rows }) => !isUnrated(rows))
  const outlook = {
    network: countEvents(network),
    units: new Map(rated.map(({ unit, rows }) => [unit, countEvents(rows)])),
    unrated: {
      network: unrated > 0,
      units: new Set(rated.filter(({ rows }) => countUnrated(rows) > 0).map(({ unit }) => unit)),
    },
  }
  return { outlook: Option.some(outlook), unitFailure: Arr.getFailures(answers)[0] }
})

const placedByShapes = (
  horizon: Horizon,
  risks: ReadonlyArray<Row>,
  payload: FetcherPayload,
): Effect.Effect<Rows, DtError, DtClient> =>
  Effect.map(fetchRows(horizon.networkId, "shapes", payload), ({ items, truncated }) => {
    const unitOf = new Map(items.map((shape) => [shape.segment_id, shape.operational_unit]))
    return { items: risks.map((risk) => ({ ...risk, operational_unit: unitOf.get(risk.segment_id) })), truncated }
  })

/** Risk rows name no unit. `risk_km` does, but leaves cable joints out, and an older twin lacks it. Shapes fill both gaps. */
const placeInUnits = Effect.fnUntraced(function* (
  horizon: Horizon,
  hazard: Hazard,
  units: ReadonlyArray<string>,
  risks: ReadonlyArray<Row>,
): Effect.fn.Return<Rows, DtError, DtClient> {
  if (units.length === 0 || risks.length === 0) return { items: [], truncated: false }
  const lines = yield* Effect.catchIf(
    rowsOf(horizon, "risk_km", { risk_vector: [hazard], level: "tratta", operational_unit: units }),
    ({ status }) => status === 404,
    () => Effect.undefined,
  )
  if (lines === undefined) return yield* placedByShapes(horizon, risks, {})
  const atJoints = risks.filter(({ metrics }) => Predicate.isObject(metrics) && metrics.asset_type === "joint")
  if (atJoints.length === 0) return lines
  const joints = yield* placedByShapes(horizon, atJoints, { asset_type: ["joint"] })
  return { items: [...lines.items, ...joints.items], truncated: lines.truncated || joints.truncated }
})

const fromRisks = Effect.fnUntraced(function* (
  horizon: Horizon,
  hazard: Hazard,
  units: ReadonlyArray<string>,
): Effect.fn.Return<Fetched, DtError, DtClient> {
  const risks = yield* rowsOf(horizon, "risks", { risk_vector: [hazard] })
  const result = yield* Effect.result(placeInUnits(horizon, hazard, units, risks.items))
  const placed = Result.getOrUndefined(result)
  const outlook = {
    network: countRows(risks.items),
    units: new Map(
      placed && units.map((unit) => [unit, countRows(placed.items.filter((row) => row.operational_unit === unit))]),
    ),
    isTruncated: risks.truncated || placed?.truncated === true,
  }
  return { outlook: Option.some(outlook), unitFailure: Result.isFailure(result) ? result.failure : undefined }
})

// A newer twin has no distribution routes. An older one may lack the tables behind them, which opens their circuit.
const lacksDistributions = ({ status, reason }: DtError): boolean =>
  status === 404 || status === 502 || reason._tag === "Overloaded"

/** One hazard, for the network and for each of `units`: from the distribution routes, or else from the risk rows. */
export const fetchOutlook = (
  horizon: Horizon,
  hazard: Hazard,
  units: ReadonlyArray<string>,
): Effect.Effect<Fetched, DtError, DtClient> =>
  Effect.catchIf(fromDistributions(horizon, hazard, units), lacksDistributions, () => fromRisks(horizon, hazard, units))

/** Kilometres at risk per stretch of line. They only add detail to an alert, so a failure gives none. */
export const fetchExposure = (horizon: Horizon, hazard: Hazard): Effect.Effect<ReadonlyArray<Row>, never, DtClient> =>
  rowsOf(horizon, "risk_km", { risk_vector: [hazard], level: "tratta" }).pipe(
    Effect.map(({ items }) => items),
    Effect.catch((error) =>
      Effect.as(
        error.status === 404 ? Effect.void : Effect.logWarning("The alert will list no lines", error.message),
        [],
      ),
    ),
  )
