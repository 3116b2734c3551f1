import { Array as Arr, Effect, Number as Num, Option, Predicate, Schema } from "effect"
import type { HazardOutlook } from "../../domain/alerts/Outlook.ts"
import type { Row } from "../../domain/grid/Page.ts"
import type { NetworkId } from "../../domain/NetworkId.ts"
import type { Hazard, LevelCounts, Threshold } from "../../domain/Risk.ts"
import { DtClient, DtError, type Fetcher, type FetcherPayload } from "./DtClient.ts"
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
): Effect.Effect<ReadonlyArray<Row>, DtError, DtClient> =>
  // The twin takes a week of dates at most.
  Effect.forEach(Arr.chunksOf(dates, 7), (week) => fetchRows(networkId, fetcher, { ...payload, dates: week })).pipe(
    Effect.map(Arr.flatMap(({ items }) => items)),
  )

const fromDistributions = Effect.fnUntraced(function* (horizon: Horizon, hazard: Hazard, units: ReadonlyArray<string>) {
  const twin = yield* DtClient
  const source = `${hazard}/alert-distribution` as const
  const distribution = (operational_unit?: ReadonlyArray<string>): Effect.Effect<Distribution, DtError> =>
    twin.view(horizon.networkId, source, { dates: horizon.dates, operational_unit }).pipe(
      Effect.flatMap(Schema.decodeUnknownEffect(Distribution)),
      Effect.catchTag("SchemaError", () => new DtError({ source, reason: { _tag: "Malformed" } })),
    )
  const network = yield* distribution()
  const unrated = network.filter((row) => Predicate.isNullish(row.risk_level))
  if (unrated.length > 0) {
    yield* Effect.annotateLogs(Effect.logWarning(`Some lines have no ${hazard} rating, and can raise no alert`), {
      unrated: Num.sumAll(unrated.map((row) => row.events ?? 0)),
    })
    if (unrated.length === network.length) return Option.none()
  }
  const ofUnit = (unit: string): Effect.Effect<readonly [string, LevelCounts], DtError> =>
    Effect.map(distribution([unit]), (rows) => [unit, countEvents(rows)])
  return Option.some({
    network: countEvents(network),
    units: new Map(yield* Effect.forEach(units, ofUnit, { concurrency: 4 })),
  })
})

/** Risk rows name no unit, and `risk_km`, which does, leaves cable joints out. Their shapes fill that gap. */
const rowsWithUnits = Effect.fnUntraced(function* (
  horizon: Horizon,
  hazard: Hazard,
  units: ReadonlyArray<string>,
  risks: ReadonlyArray<Row>,
) {
  if (units.length === 0 || risks.length === 0) return []
  const lines = yield* rowsOf(horizon, "risk_km", {
    risk_vector: [hazard],
    level: "tratta",
    operational_unit: units,
  })
  const joints = risks.filter(({ metrics }) => Predicate.isObject(metrics) && metrics.asset_type === "joint")
  if (joints.length === 0) return lines
  const shapes = yield* fetchRows(horizon.networkId, "shapes", { asset_type: ["joint"] })
  const unitOf = new Map(shapes.items.map((shape) => [shape.segment_id, shape.operational_unit]))
  return [...lines, ...joints.map((joint) => ({ ...joint, operational_unit: unitOf.get(joint.segment_id) }))]
})

const fromRisks = Effect.fnUntraced(function* (horizon: Horizon, hazard: Hazard, units: ReadonlyArray<string>) {
  const risks = yield* rowsOf(horizon, "risks", { risk_vector: [hazard] })
  const placed = yield* rowsWithUnits(horizon, hazard, units, risks)
  const ofUnit = (unit: string): readonly [string, LevelCounts] => [
    unit,
    countRows(placed.filter((row) => row.operational_unit === unit)),
  ]
  return Option.some({ network: countRows(risks), units: new Map(units.map(ofUnit)) })
})

/**
 * One hazard, for the network and for each of `units`. None when the twin has lines but could rate none of them.
 * A newer twin has no distribution routes (404), and an older one may lack the tables behind them (502). Both are
 * asked for their risk rows instead.
 */
export const fetchOutlook = (
  horizon: Horizon,
  hazard: Hazard,
  units: ReadonlyArray<string>,
): Effect.Effect<Option.Option<HazardOutlook>, DtError, DtClient> =>
  fromDistributions(horizon, hazard, units).pipe(
    Effect.catchIf(
      ({ status }) => status === 404 || status === 502,
      () => fromRisks(horizon, hazard, units),
    ),
  )

/** Kilometres at risk per stretch of line. They only add detail to an alert, so a failure gives none. */
export const fetchExposure = (horizon: Horizon, hazard: Hazard): Effect.Effect<ReadonlyArray<Row>, never, DtClient> =>
  rowsOf(horizon, "risk_km", { risk_vector: [hazard], level: "tratta" }).pipe(
    Effect.catch((error) =>
      Effect.as(
        error.status === 404 ? Effect.void : Effect.logWarning("The alert will list no lines", error.message),
        [],
      ),
    ),
  )
