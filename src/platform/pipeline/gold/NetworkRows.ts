import { Array, Iterable, Number, Order, Predicate, Struct } from "effect"
import type { Assessment } from "../model/Assessment.ts"
import type { Fragment, Survey, SurveyedSubstation } from "../model/Survey.ts"
import { type Affiliation, type Line, TreeTier } from "../network/Network.ts"
import { boxOf, type Edge } from "../spatial/Geometry.ts"
import { type Tile, tileGridOver, tileId } from "../spatial/Tiles.ts"

/** Keyed by column name. */
export type Row = Readonly<Record<string, unknown>>

export interface NetworkRows {
  readonly fragments: Iterable<Row>
  readonly shapes: Iterable<Row>
  readonly tiles: Iterable<Row>
}

type Group<A> = Array.NonEmptyReadonlyArray<A>

const bySegment = <A extends { readonly segment_id: string }>(assets: ReadonlyArray<A>): ReadonlyArray<Group<A>> =>
  Object.values(Array.groupBy(assets, (asset) => asset.segment_id))

const least = <A>(values: ReadonlyArray<A | null>, order: Order.Order<A>): A | null =>
  Array.sort(values.filter(Predicate.isNotNull), order)[0] ?? null

const descending = Order.flip(Order.Number)
const worstTierFirst = Order.mapInput(descending, (tier: TreeTier) => TreeTier.literals.indexOf(tier))

const geometryOf = (kind: "Point" | "LineString", parts: ReadonlyArray<unknown>): Row =>
  parts.length === 1 ? { type: kind, coordinates: parts[0] } : { type: `Multi${kind}`, coordinates: parts }

const mergeAffiliations = (assets: Group<Affiliation>): Affiliation => {
  const first = (key: keyof Affiliation): string | null => least(assets.map(Struct.get(key)), Order.String)
  return {
    line_name: first("line_name"),
    feeder_id: first("feeder_id"),
    parent_substation_name: first("parent_substation_name"),
    operational_unit: first("operational_unit"),
    municipality: first("municipality"),
  }
}

const mergeFragments = (fragments: Group<Fragment>): Row => {
  const [{ segment_id, line_name, asset_id, conductor_type }] = fragments
  const all = <Key extends keyof Line>(key: Key): ReadonlyArray<Line[Key]> => fragments.map((fragment) => fragment[key])
  const metres = (some: ReadonlyArray<Fragment>): number =>
    Number.round(Number.sumAll(some.map(({ length_m }) => length_m)), 2)
  const kmAt = (tier: TreeTier): number =>
    Number.round(metres(fragments.filter((line) => line.strike_tree_tier === tier)) / 1000, 5)
  return {
    ...mergeAffiliations(fragments),
    segment_id,
    asset_type: "ac_line_segment",
    asset_key: line_name ?? asset_id ?? segment_id,
    conductor_type,
    length_m: metres(fragments),
    is_vegetated_zone: least(all("is_vegetated_zone"), Order.flip(Order.Boolean)),
    strike_tree_tier: least(all("strike_tree_tier"), worstTierFirst),
    strike_tree_multiplier: least(all("strike_tree_multiplier"), descending),
    strike_density_per_km: least(all("strike_density_per_km"), descending),
    strike_km_high: kmAt("high"),
    strike_km_mid: kmAt("mid"),
    strike_km_low: kmAt("low"),
    geometry: geometryOf("LineString", all("paths").flat()),
  }
}

const mergeSubstations = (substations: Group<SurveyedSubstation>): Row => {
  const [first] = substations
  return {
    ...Struct.pick(first, ["segment_id", "name", "label_id", "label", "voltage_class"]),
    ...mergeAffiliations(substations),
    asset_type: "substation",
    asset_key: first.asset_id ?? first.segment_id,
    longitude: first.position[0],
    latitude: first.position[1],
    geometry: geometryOf("Point", substations.map(Struct.get("position"))),
  }
}

/** The dates on which some part of a segment has no rating, by segment id. */
const unratedDatesIn = ({ outlooks }: Assessment): ReadonlyMap<string, ReadonlyArray<string>> => {
  const dates = new Map<string, ReadonlyArray<string>>()
  for (const { period, unrated } of outlooks.filter((outlook) => outlook.period.kind === "day")) {
    for (const id of new Set(unrated.map(Struct.get("segment_id"))))
      dates.set(id, [...(dates.get(id) ?? []), period.date])
  }
  return dates
}

/** Rows are made as they are consumed, so that a large network is never held twice. */
export const networkRows = (survey: Survey, assessment: Assessment, isSynthetic: boolean): NetworkRows => {
  const { fragments, substations, projection } = survey
  const assets = [...fragments, ...substations]
  const grid = tileGridOver(boxOf(assets.flatMap(({ edges }) => edges.flat())))
  const tilesOf = (parts: ReadonlyArray<{ readonly edges: ReadonlyArray<Edge> }>): ReadonlyMap<string, Tile> =>
    new Map(parts.flatMap(({ edges }) => edges.flatMap(grid.touchedBy)).map((tile) => [tileId(tile), tile]))
  const unratedDates = unratedDatesIn(assessment)

  const shapeRow = (parts: Group<Fragment | SurveyedSubstation>, merged: Row): Row => ({
    ...merged,
    synthetic: isSynthetic,
    tile_ids: [...tilesOf(parts).keys()],
    unrated_dates: unratedDates.get(parts[0].segment_id) ?? [],
  })

  const placements = Iterable.flatMap(bySegment(assets), (parts) => tilesOf(parts).values())

  return {
    fragments: Iterable.map(fragments, (fragment) => ({
      ...Struct.omit(fragment, ["paths", "edges", "asset_id"]),
      synthetic: isSynthetic,
      tile_ids: [...tilesOf([fragment]).keys()],
      geometry: geometryOf("LineString", fragment.paths),
    })),
    shapes: Iterable.appendAll(
      Iterable.map(bySegment(fragments), (parts) => shapeRow(parts, mergeFragments(parts))),
      Iterable.map(bySegment(substations), (parts) => shapeRow(parts, mergeSubstations(parts))),
    ),
    tiles: Object.entries(Array.groupBy(placements, tileId)).map(([tile_id, tiles]) => ({
      tile_id,
      tile_x: tiles[0].x,
      tile_y: tiles[0].y,
      segment_count: tiles.length,
      tile_bbox_geojson: { type: "Polygon", coordinates: [grid.outlineOf(tiles[0]).map(projection.toDegrees)] },
    })),
  }
}
