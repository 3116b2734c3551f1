import { Schema } from "effect"
import type { SqlClient, Statement } from "effect/sql"
import type { NetworkId } from "../../../domain/NetworkId.ts"
import { Hazard } from "../../../domain/Risk.ts"
import { type Alternatives, Day, listOf, matching } from "../Filters.ts"
import { defineFetcher, type Fetcher, paging } from "./Fetcher.ts"

export const datesUpTo = (count: number): Schema.$Array<typeof Day> =>
  Schema.Array(Day).check(Schema.isBetweenLength(1, count))

const common = { ...paging, risk_vector: listOf(Hazard) }

const windMetrics = `gust_excess, wind_speed_max, wind_gusts_max, strike_tree_tier, strike_tree_multiplier,
  strike_density_per_km, escalated AS escalated_by_tree_strike`
const heatMetrics = "temp_max_c, p90_threshold, consecutive_heat_days, altitude_band"

const objectOf = (columns: string): string => `(SELECT to_json(metrics) FROM (SELECT ${columns}) metrics)`

const riskColumns = (heatExtras: string): string => `segment_id, date, risk_vector, risk_level, risk_color_hex,
  CASE risk_vector WHEN 'wind' THEN ${objectOf(windMetrics)} ELSE ${objectOf(heatMetrics + heatExtras)} END AS metrics`

const risksOver = (
  sql: SqlClient.SqlClient,
  networkId: NetworkId,
  period: "day" | "window" | "now",
  filters: Readonly<Record<string, Alternatives>>,
): Statement.Fragment =>
  sql`SELECT * FROM gold.risks WHERE dso_id = ${networkId} AND period = ${period} AND ${matching(sql, filters)}`

const orderBy = "date, slot, risk_vector, risk_level DESC, segment_id"

export const risks: Fetcher = defineFetcher({
  id: "risks",
  description: "Segments at WARNING or ALERT, per day",
  defaultLimit: 10_000,
  payload: Schema.Struct({ ...common, dates: datesUpTo(366) }),
  query: (sql, networkId, { dates, risk_vector }) => ({
    select: riskColumns(", forecast_model"),
    from: risksOver(sql, networkId, "day", { date: dates, risk_vector }),
    orderBy,
  }),
})

export const risksNow: Fetcher = defineFetcher({
  id: "risks_now",
  description: "Segments at WARNING or ALERT at the time of the last run",
  defaultLimit: 10_000,
  payload: Schema.Struct(common),
  query: (sql, networkId, { risk_vector }) => ({
    select: `${riskColumns("")}, observed_at`,
    from: risksOver(sql, networkId, "now", { risk_vector }),
    orderBy,
  }),
})

export const risks8h: Fetcher = defineFetcher({
  id: "risks_8h",
  description: "Segments at wind WARNING or ALERT, per 8-hour window",
  defaultLimit: 30_000,
  payload: Schema.Struct({ ...common, dates: datesUpTo(7), slots: listOf(Schema.Literals([0, 1, 2])) }),
  query: (sql, networkId, { dates, slots, risk_vector }) => ({
    select: `${riskColumns("")}, slot, date + slot * interval '8 hours' AS window_start`,
    from: risksOver(sql, networkId, "window", { date: dates, slot: slots, risk_vector }),
    orderBy,
  }),
})

export const trendline: Fetcher = defineFetcher({
  id: "trendline",
  description: "The share of segments at risk, for each day that has any",
  defaultLimit: 500,
  payload: Schema.Struct({ ...common, date_from: Day, date_to: Day }),
  query: (sql, networkId, { date_from, date_to, risk_vector }) => ({
    select: "date, risk_vector, alert_count, warning_count, total_segments, risk_ratio::text, day_risk_level",
    from: sql`
      SELECT * FROM gold.trendline WHERE dso_id = ${networkId}
      AND date BETWEEN ${date_from}::date AND ${date_to}::date AND ${matching(sql, { risk_vector })}`,
    orderBy: "date, risk_vector",
  }),
})
