import type { Edge, Point } from "../spatial/Geometry.ts"
import { nearestAmong } from "../spatial/Nearest.ts"

/** A line matched to the weather points. */
export interface Joined {
  /** To the nearest point, whether or not that has values. */
  readonly distanceKm: number
  /** The point that rates it: the nearest that has the values, if that lies within the radius. */
  readonly sourceAmong: (hasValues: (index: number) => boolean, radiusKm: number) => number | undefined
}

export const joinTo = (points: ReadonlyArray<Point>): ((edges: ReadonlyArray<Edge>) => Joined) => {
  const findNearest = nearestAmong(points)
  return (edges) => {
    const nearest = findNearest(edges)
    return {
      distanceKm: (nearest?.distanceM ?? Infinity) / 1000,
      sourceAmong: (hasValues, radiusKm) => {
        const source = nearest && !hasValues(nearest.index) ? findNearest(edges, hasValues) : nearest
        return source && source.distanceM <= radiusKm * 1000 ? source.index : undefined
      },
    }
  }
}
