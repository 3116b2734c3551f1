import { Schema } from "effect"
import type { SqlClient, Statement } from "effect/sql"
import { type Alternatives, listOf, matching } from "../Filters.ts"
import { defineFetcher, type Fetcher, paging } from "./Fetcher.ts"

const tile_ids = listOf(Schema.String.check(Schema.isPattern(/^tile_\d{1,6}_\d{1,6}$/)))

const inTiles = (sql: SqlClient.SqlClient, tileIds: Alternatives): Statement.Fragment =>
  tileIds?.length ? sql`tile_ids && string_to_array(${tileIds.join()}, ',')` : sql`true`

const distinct = (column: string): string =>
  `array_agg(DISTINCT ${column} ORDER BY ${column}) FILTER (WHERE ${column} IS NOT NULL)`

const choices = Object.entries({
  parent_substations: "parent_substation_name",
  lines: "line_name",
  operational_units: "operational_unit",
  municipalities: "municipality",
})
  // Only a network without any data answers with nulls.
  .map(([name, column]) => `CASE WHEN count(*) > 0 THEN coalesce(${distinct(column)}, '{}') END AS ${name}`)
  .join(", ")

export const filters: Fetcher = defineFetcher({
  id: "filters",
  description: "The names that lines can be filtered by, and the network's extent",
  defaultLimit: 1,
  payload: Schema.Struct(paging),
  unknownKeys: "ignore",
  query: (sql, networkId) => ({
    select: "*",
    from: sql`
      SELECT names.*, extent_min_lng, extent_min_lat, extent_max_lng, extent_max_lat
      FROM (SELECT ${sql.literal(choices)} FROM gold.shapes WHERE dso_id = ${networkId} AND asset_type <> 'substation') names
      LEFT JOIN gold.runs ON dso_id = ${networkId}`,
    orderBy: "extent_min_lng",
  }),
})

export const tileIndex: Fetcher = defineFetcher({
  id: "tile_index",
  description: "The 5 km tiles that hold any shape",
  defaultLimit: 500,
  payload: Schema.Struct(paging),
  unknownKeys: "ignore",
  query: (sql, networkId) => ({
    select: "tile_id, tile_x, tile_y, segment_count, tile_bbox_geojson",
    from: sql`SELECT * FROM gold.tiles WHERE dso_id = ${networkId}`,
    orderBy: "tile_y, tile_x",
  }),
})

export const shapes: Fetcher = defineFetcher({
  id: "shapes",
  description: "Line segments and substations with their geometry",
  defaultLimit: 10_000,
  payload: Schema.Struct({
    ...paging,
    asset_type: listOf(Schema.Literals(["ac_line_segment", "substation", "joint"])),
    tile_ids,
  }),
  query: (sql, networkId, payload) => ({
    select: `segment_id, asset_type, asset_key, conductor_type, parent_substation_name, operational_unit, municipality,
      feeder_id, length_m, is_vegetated_zone, strike_tree_tier, strike_tree_multiplier, strike_density_per_km,
      strike_km_high, strike_km_mid, strike_km_low, voltage_class, name, label, label_id, unrated_dates,
      synthetic, gold.feature_of(geometry) AS feature_geojson`,
    from: sql`
      SELECT * FROM gold.shapes WHERE dso_id = ${networkId}
      AND ${matching(sql, { asset_type: payload.asset_type })} AND ${inTiles(sql, payload.tile_ids)}`,
    orderBy: "asset_type, asset_key, segment_id",
  }),
})

export const treeStrikeSpans: Fetcher = defineFetcher({
  id: "tree_strike_spans",
  description: "Overhead spans that trees could fall on",
  defaultLimit: 5000,
  payload: Schema.Struct({ ...paging, tile_ids }),
  query: (sql, networkId, payload) => ({
    select: `span_id, line_name, municipality, operational_unit, parent_substation_name, feeder_id, conductor_type,
      tier, multiplier, strike_density_km, n_strike, length_m, synthetic, feature_geojson`,
    from: sql`SELECT * FROM gold.tree_strike_spans WHERE dso_id = ${networkId} AND ${inTiles(sql, payload.tile_ids)}`,
    orderBy: "span_id",
  }),
})
