import { Schema } from "effect"
import type { Row } from "./Page.ts"

const Names = Schema.Array(Schema.NullOr(Schema.String))
const Degrees = Schema.NullOr(Schema.Finite)

/** What a network can be filtered by, and where it lies. */
export const Filters = Schema.Struct({
  parent_substations: Names,
  lines: Names,
  operational_units: Names,
  municipalities: Names,
  extent_min_lng: Degrees,
  extent_min_lat: Degrees,
  extent_max_lng: Degrees,
  extent_max_lat: Degrees,
}).annotate({ identifier: "Filters" })
export type Filters = typeof Filters.Type

const namesOf = (column: unknown): Filters["lines"] => (Schema.is(Names)(column) ? column : [])
const degreesOf = (column: unknown): number | null => (Schema.is(Degrees)(column) ? column : null)

/** For a network without data the twin gives no row, or a row of nulls. The frontend needs arrays either way. */
export const filtersOf = (row: Row = {}): Filters => ({
  parent_substations: namesOf(row.parent_substations),
  lines: namesOf(row.lines),
  operational_units: namesOf(row.operational_units),
  municipalities: namesOf(row.municipalities),
  extent_min_lng: degreesOf(row.extent_min_lng),
  extent_min_lat: degreesOf(row.extent_min_lat),
  extent_max_lng: degreesOf(row.extent_max_lng),
  extent_max_lat: degreesOf(row.extent_max_lat),
})

/** The query keys by which reads are filtered. Their values are safe to record in traces. */
export const FILTER_KEYS: ReadonlyArray<string> = [
  "dates",
  "date_from",
  "date_to",
  "operational_unit",
  "line_name",
  "substation_name",
  "risk_level",
  "risk_vector",
  "asset_type",
  "tile_id",
  "slot",
  "level",
  "min_level",
]
