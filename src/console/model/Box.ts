import { Array, Predicate } from "effect"

/** In degrees. */
export type Box = readonly [west: number, south: number, east: number, north: number]

export const overlaps = (one: Box, other: Box): boolean =>
  one[0] <= other[2] && other[0] <= one[2] && one[1] <= other[3] && other[1] <= one[3]

export const around = (boxes: Iterable<Box>): Box | null => {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity]
  for (const box of boxes) {
    west = Math.min(west, box[0])
    south = Math.min(south, box[1])
    east = Math.max(east, box[2])
    north = Math.max(north, box[3])
  }
  return west <= east ? [west, south, east, north] : null
}

/** Null for anything but GeoJSON coordinates that all lie on the globe. */
export const boxOf = (geometry: unknown): Box | null => {
  const parts = Predicate.isObject(geometry) ? (geometry.coordinates ?? geometry.geometries) : geometry
  if (!Array.isArray(parts)) return null
  const [lng, lat] = parts
  if (Predicate.isNumber(lng) && Predicate.isNumber(lat))
    return Math.abs(lng) <= 180 && Math.abs(lat) <= 90 ? [lng, lat, lng, lat] : null
  const boxes = parts.map(boxOf)
  return boxes.every(Predicate.isNotNull) ? around(boxes) : null
}
