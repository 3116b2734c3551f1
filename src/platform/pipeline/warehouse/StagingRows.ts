import { Iterable, Number, Struct } from "effect"
import type { Forecast } from "../forecast/Forecast.ts"
import type { Survey } from "../model/Survey.ts"
import { boxOf, type Edge, lengthOf } from "../spatial/Geometry.ts"
import { type Tile, tileGridOver, tileId } from "../spatial/Tiles.ts"

/** Keyed by column name. */
export type Row = Readonly<Record<string, unknown>>

/** Tables with their rows, in the order in which they are to be filled. */
export type Tables = ReadonlyArray<readonly [table: string, rows: Iterable<Row>]>

/** Rows are made as they are consumed, so that a large network is never held twice. */
export const stagingTables = (
  { fragments, substations, projection }: Survey,
  forecast: Forecast,
  isSynthetic: boolean,
): Tables => {
  const grid = tileGridOver(boxOf([...fragments, ...substations].flatMap(({ edges }) => edges.flat())))
  const used = new Map<string, Tile>()
  const tileIdsOf = (edges: ReadonlyArray<Edge>): ReadonlyArray<string> => {
    const own = new Map(edges.flatMap(grid.touchedBy).map((tile) => [tileId(tile), tile]))
    for (const [id, tile] of own) used.set(id, tile)
    return [...own.keys()]
  }

  const lines = Iterable.map(fragments, ({ paths, edges, ...fields }, line_no) => ({
    ...fields,
    line_no,
    measured_m: Number.round(lengthOf(edges), 2),
    synthetic: isSynthetic,
    tile_ids: tileIdsOf(edges),
    geometry:
      paths.length === 1
        ? { type: "LineString", coordinates: paths[0] }
        : { type: "MultiLineString", coordinates: paths },
  }))
  const points = Iterable.map(substations, ({ position: [longitude, latitude], edges, ...fields }, substation_no) => ({
    ...fields,
    substation_no,
    longitude,
    latitude,
    tile_ids: tileIdsOf(edges),
  }))
  // Those that the two before have touched.
  const tiles = Iterable.map(used, ([tile_id, tile]) => ({
    tile_id,
    tile_x: tile.x,
    tile_y: tile.y,
    tile_bbox_geojson: { type: "Polygon", coordinates: [grid.outlineOf(tile).map(projection.toDegrees)] },
  }))
  const weather = Iterable.map(
    forecast.points,
    ({ position: [longitude, latitude], elevationM, daily, hourly }, point_no) => {
      const samples = [...daily, ...hourly]
      return {
        point_no,
        longitude,
        latitude,
        elevation_m: elevationM,
        times: samples.map(Struct.get("time")),
        speeds: samples.map(Struct.get("speed")),
        gusts: samples.map(Struct.get("gust")),
        temperatures: samples.map(Struct.get("temperature")),
      }
    },
  )
  return [
    ["staging.lines", lines],
    ["staging.substations", points],
    ["staging.tiles", tiles],
    ["staging.weather", weather],
  ]
}
