import proj4 from "proj4"
import type { Position } from "../network/Network.ts"
import { type Box, centreOf, type Point } from "./Geometry.ts"

/** One UTM zone cannot measure a network that spans more longitude than this. */
export const maxSpanDegrees = 30

export interface Projection {
  readonly crs: string
  readonly toMetres: (position: Position) => Point
  /** Like `toMetres`, for a position that may lie anywhere on Earth. */
  readonly locate: (position: Position) => Point
  readonly toDegrees: (point: Point) => Position
}

const pairwise =
  (convert: (coordinates: Array<number>) => Array<number>) =>
  (pair: Point): Point => {
    const [first = NaN, second = NaN] = convert([...pair])
    return [first, second]
  }

/** The UTM zone of the middle of an extent given in degrees. */
export const projectionFor = (extent: Box): Projection => {
  const [longitude, latitude] = centreOf(extent)
  const zone = Math.min(60, Math.floor((longitude + 180) / 6) + 1)
  const isSouth = latitude < 0
  const utm = proj4("WGS84", `+proj=utm +zone=${zone}${isSouth ? " +south" : ""} +datum=WGS84`)
  const equidistant = proj4("WGS84", `+proj=aeqd +lon_0=${longitude} +lat_0=${latitude} +datum=WGS84`)
  const toMetres = pairwise((pair) => utm.forward(pair))
  const fromMiddle = pairwise((pair) => equidistant.forward(pair))
  const [middleX, middleY] = toMetres([longitude, latitude])
  return {
    crs: `EPSG:${(isSouth ? 32700 : 32600) + zone}`,
    toMetres,
    // UTM stretches and finally folds far from its zone, so a distant position is placed by its true distance.
    locate: (position) => {
      if (Math.abs(position[0] - longitude) <= maxSpanDegrees / 2 + 1) return toMetres(position)
      const [east, north] = fromMiddle(position)
      return [middleX + east, middleY + north]
    },
    toDegrees: pairwise((pair) => utm.inverse(pair)),
  }
}
