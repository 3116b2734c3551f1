import { Effect, Number } from "effect"
import type { SqlClient, SqlError, Statement } from "effect/sql"
import type { NetworkId } from "../../domain/NetworkId.ts"
import type { Hazard } from "../../domain/Risk.ts"
import type { Distribution, FeatureCollection, MapFilters, Summary, Trend } from "./Api.ts"
import { InvalidQuery } from "./Errors.ts"
import { matching, nameColumns } from "./Filters.ts"
import { maxRows, selectRows } from "./Rows.ts"

type Sql = SqlClient.SqlClient
type Answer<A> = Effect.Effect<A, SqlError.SqlError>
type MapAnswer = Effect.Effect<FeatureCollection, SqlError.SqlError | InvalidQuery>

const lineColumns = `segment_id, line_name, conductor_type, parent_substation_name, operational_unit, municipality,
  feeder_id, date, risk_level, risk_color_hex, synthetic`
const windColumns = "gust_excess, wind_speed_max, wind_gusts_max"

export interface RiskMap {
  readonly hazard: Hazard
  readonly columns: string
  readonly condition: string
}

export const riskMaps = {
  wind: { hazard: "wind", columns: windColumns, condition: "true" },
  wooded: {
    hazard: "wind",
    columns: `${windColumns}, is_vegetated_zone, elevation_start_m, elevation_end_m`,
    condition: "is_vegetated_zone",
  },
  heat: {
    hazard: "heat",
    columns: "temp_max_c, p90_threshold, consecutive_heat_days, altitude_band, forecast_model",
    condition: "true",
  },
} satisfies Record<string, RiskMap>

const dailyRisks = (sql: Sql, networkId: NetworkId, hazard: Hazard, filters: MapFilters): Statement.Fragment => sql`
  gold.fragment_risks WHERE dso_id = ${networkId} AND period = 'day' AND risk_vector = ${hazard}
  AND ${matching(sql, { date: filters.dates, risk_level: filters.risk_level, ...nameColumns(filters) })}`

/** Turns rows with a `geometry` column into features. A map has no paging, so one too large is refused, not cut. */
const features = Effect.fnUntraced(function* (
  sql: Sql,
  query: Statement.Fragment,
): Effect.fn.Return<FeatureCollection, SqlError.SqlError | InvalidQuery> {
  const rows = yield* selectRows(sql, sql`${query} LIMIT ${maxRows + 1}`)
  if (rows.length > maxRows) {
    return yield* new InvalidQuery({ detail: `The map has more than ${maxRows} features; narrow it with a filter` })
  }
  return {
    type: "FeatureCollection",
    features: rows.map(({ geometry, ...properties }) => ({ type: "Feature", geometry, properties })),
  }
})

export const riskMap = (sql: Sql, networkId: NetworkId, map: RiskMap, filters: MapFilters): MapAnswer =>
  features(
    sql,
    sql`SELECT ${sql.literal(lineColumns)}, ${sql.literal(map.columns)}, geometry
      FROM ${dailyRisks(sql, networkId, map.hazard, filters)} AND ${sql.literal(map.condition)}
      ORDER BY date, fragment_id`,
  )

export const substationMap = (sql: Sql, networkId: NetworkId): MapAnswer =>
  features(
    sql,
    sql`SELECT asset_key AS asset_id, name, label_id, label, line_name, feeder_id, parent_substation_name,
        operational_unit, municipality, longitude, latitude, synthetic, geometry
      FROM gold.shapes WHERE dso_id = ${networkId} AND asset_type = 'substation' ORDER BY asset_key, segment_id`,
  )

export const distribution = (
  sql: Sql,
  networkId: NetworkId,
  hazard: Hazard,
  filters: MapFilters,
): Answer<Distribution> =>
  selectRows<Distribution[number]>(
    sql,
    sql`SELECT risk_level, count(*) AS events FROM ${dailyRisks(sql, networkId, hazard, filters)}
      GROUP BY risk_level ORDER BY events DESC, risk_level DESC NULLS LAST`,
  )

const trendDaysBack: Readonly<Record<Hazard, number>> = { wind: 1, heat: 3 }

/** Each day's peak around the last run's today, which is not the calendar's when a day is replayed. */
export const trend = (sql: Sql, networkId: NetworkId, hazard: Hazard): Answer<Trend> =>
  selectRows<Trend[number]>(
    sql,
    sql`SELECT date, max(coalesce(gust_excess, temp_max_c)) AS value FROM gold.ratings JOIN gold.runs USING (dso_id)
      WHERE dso_id = ${networkId} AND period = 'day' AND risk_vector = ${hazard} AND risk_level IS NOT NULL
        AND date BETWEEN today - ${trendDaysBack[hazard]}::integer AND today + 2
      GROUP BY date ORDER BY date`,
  )

type StoredSummary = Pick<Summary, "synthetic" | "last_run" | "substations" | "hazards">

const nothing = { segments: 0, km: 0, out_of_reach: 0 }
const neverRun: StoredSummary = {
  synthetic: { network: false, forecast: false },
  last_run: null,
  substations: 0,
  hazards: { wind: nothing, heat: nothing },
}

export const summary = Effect.fnUntraced(function* (
  sql: Sql,
  networkId: NetworkId,
): Effect.fn.Return<Summary, SqlError.SqlError> {
  const [stored = neverRun] = yield* selectRows<StoredSummary>(
    sql,
    sql`SELECT substations,
        json_build_object('network', synthetic_network, 'forecast', synthetic_forecast) AS synthetic,
        json_build_object('run_id', run_id, 'started_at', started_at, 'today', today, 'crs', crs,
          'radius_km', radius_km, 'weather_points', weather_points,
          'nowcast_hazards', nowcast_hazards, 'nowcast_at', nowcast_at, 'notes', notes) AS last_run,
        json_build_object(
          'wind', json_build_object('segments', wind_segments, 'km', wind_km, 'out_of_reach', wind_out_of_reach),
          'heat', json_build_object('segments', heat_segments, 'km', heat_km, 'out_of_reach', heat_out_of_reach)
        ) AS hazards
      FROM gold.runs WHERE dso_id = ${networkId}`,
  )
  const { wind, heat } = stored.hazards
  return {
    network_id: networkId,
    ...stored,
    segments: wind.segments + heat.segments,
    km: Number.round(wind.km + heat.km, 3),
  }
})
