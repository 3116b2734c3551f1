import { Schema } from "effect"
import { Hazard, Threshold } from "../../../domain/Risk.ts"
import { listOf, matching, nameColumns, NameFilters } from "../Filters.ts"
import { defineFetcher, type Fetcher, paging } from "./Fetcher.ts"
import { datesUpTo } from "./Risks.ts"

const Level = Schema.Literals(["tratta", "line", "unit"])

/** What each level groups by, which also orders its rows, and the columns that it adds. A tratta is a segment. */
const groupings: Readonly<Record<typeof Level.Type, { readonly keys: string; readonly columns: string }>> = {
  tratta: {
    keys: "operational_unit, line_name, municipality, conductor_type, segment_id",
    columns:
      "min(parent_substation_name) AS parent_substation_name, min(feeder_id) AS feeder_id, count(*) AS n_fragments",
  },
  line: {
    keys: "line_name",
    columns: `string_agg(DISTINCT operational_unit, ',' ORDER BY operational_unit) AS operational_units,
      min(parent_substation_name) AS parent_substation_name, count(DISTINCT operational_unit) AS n_units,
      count(DISTINCT segment_id) AS n_tratte`,
  },
  unit: {
    keys: "operational_unit",
    columns: "count(DISTINCT segment_id) AS n_tratte, count(DISTINCT line_name) AS n_lines",
  },
}

// Whole centimetres add up exactly, in whatever order the rows come, so that equal indices tie on every page.
const centimetres = (condition: string): string => `coalesce(sum(round(length_m * 100)) FILTER (WHERE ${condition}), 0)`

const kilometres = Object.entries({
  km_total: "true",
  km_alert: "risk_level = 'ALERT'",
  km_warning: "risk_level = 'WARNING'",
  km_normal: "risk_level = 'NORMAL'",
  km_unrated: "risk_level IS NULL",
  km_escalated: "escalated",
  km_tree_high: "strike_tree_tier = 'high'",
  km_tree_mid: "strike_tree_tier = 'mid'",
})
  .map(([name, condition]) => `${centimetres(condition)} / 100000 AS ${name}`)
  .join(", ")

// Over rated kilometres only: unrated ones would lower the index as if they were calm.
const riskIndex = `round(10000 * (${centimetres("risk_level = 'ALERT'")} + ${centimetres("risk_level = 'WARNING'")} / 2)
  / nullif(${centimetres("risk_level IS NOT NULL")}, 0)) / 100`

// A group is calm only if all of it is known to be.
const worstLevel = "CASE WHEN max(risk_level) > 'NORMAL' OR count(risk_level) = count(*) THEN max(risk_level) END"

export const riskKm: Fetcher = defineFetcher({
  id: "risk_km",
  description: "Kilometres at each risk level, per segment, line or operational unit",
  defaultLimit: 20_000,
  payload: Schema.Struct({
    ...paging,
    ...NameFilters.fields,
    dates: datesUpTo(7),
    risk_vector: listOf(Hazard),
    level: Schema.optional(Schema.NullOr(Level)),
    min_level: Schema.optional(Schema.NullOr(Threshold)),
  }),
  query: (sql, networkId, payload) => {
    const level = payload.level ?? "tratta"
    const { keys, columns } = groupings[level]
    const measures = `${kilometres}, 0 AS km_thermal_high, 0 AS km_thermal_mid, max(metric) AS metric_max,
      ${riskIndex} AS risk_index, ${worstLevel} AS worst_level`
    return {
      select: "*",
      from: sql`
        SELECT date, risk_vector, ${level}::text AS level, ${sql.literal(`${keys}, ${columns}, ${measures}`)}
        FROM gold.fragment_risks
        WHERE dso_id = ${networkId} AND period = 'day'
          AND ${matching(sql, { date: payload.dates, risk_vector: payload.risk_vector, ...nameColumns(payload) })}
        GROUP BY date, risk_vector, ${sql.literal(keys)}
        HAVING ${payload.min_level ? sql`max(risk_level) >= ${payload.min_level}::text::gold.risk_level` : sql`true`}`,
      orderBy: `date, risk_vector, risk_index DESC NULLS LAST, ${keys}`,
    }
  },
})
