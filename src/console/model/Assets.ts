import { Option, Predicate, Schema } from "effect"
import type { Geometry } from "geojson"
import type { Row } from "../../domain/grid/Page.ts"
import { type Hazard, hazardOfLine } from "../../domain/Risk.ts"
import { type Box, boxOf, overlaps } from "./Box.ts"
import { ShapeColumns } from "./Rows.ts"

/** A line segment, a cable joint or a substation. */
export interface Asset extends ShapeColumns {
  readonly id: string
  readonly line_name: string | null
  /** Wind for overhead lines, heat for underground cables and joints. Null for substations, which are not rated. */
  readonly hazard: Hazard | null
  readonly geometry: Geometry
  readonly box: Box
}

export interface Tile {
  readonly id: string
  readonly geometry: Geometry
  readonly box: Box
}

const isGeometry = (value: unknown): value is Geometry =>
  Predicate.isObject(value) && /^((Multi)?(Point|LineString|Polygon)|GeometryCollection)$/.test(String(value.type))

const placeOf = (geometry: unknown): Option.Option<Pick<Asset, "geometry" | "box">> => {
  const box = boxOf(geometry)
  return box !== null && isGeometry(geometry) ? Option.some({ geometry, box }) : Option.none()
}

const hazardOf = ({ asset_type, conductor_type }: ShapeColumns): Hazard | null =>
  asset_type === "substation" ? null : hazardOfLine(asset_type === "joint" ? "underground_cable" : conductor_type)

const decodeColumns = Schema.decodeUnknownOption(ShapeColumns)

export const assetOf = (feature: { readonly geometry: Row; readonly properties: Row }): Option.Option<Asset> =>
  Option.zipWith(decodeColumns(feature.properties), placeOf(feature.geometry), (columns, place) => ({
    ...columns,
    ...place,
    // The live pipeline gives no id to a segment that lacks a name or a municipality.
    id: columns.segment_id ?? `at:${place.box.join()}`,
    line_name:
      columns.asset_type === "substation" || columns.asset_key === columns.segment_id ? null : columns.asset_key,
    hazard: hazardOf(columns),
  }))

export const tileOf = ({ tile_id: id, tile_bbox_geojson }: Row): Option.Option<Tile> =>
  Predicate.isString(id) ? Option.map(placeOf(tile_bbox_geojson), (place) => ({ id, ...place })) : Option.none()

/** The tiles in sight that have not been loaded. */
export const tilesToLoad = (
  tiles: ReadonlyArray<Tile>,
  sight: Box,
  loaded: ReadonlySet<string>,
): ReadonlyArray<string> => tiles.filter(({ id, box }) => !loaded.has(id) && overlaps(box, sight)).map(({ id }) => id)

export const nameOfLine = ({ line_name, segment_id }: Pick<Asset, "line_name" | "segment_id">): string =>
  line_name ?? `Unnamed line ${segment_id?.slice(0, 8) ?? ""}`.trim()

export const nameOf = (asset: Asset): string =>
  asset.hazard === null ? (asset.label ?? "Substation") : nameOfLine(asset)
