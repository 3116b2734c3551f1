import { expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { boxOf, distanceTo, type Point } from "../../../../src/platform/pipeline/spatial/Geometry.ts"
import { nearestAmong } from "../../../../src/platform/pipeline/spatial/Nearest.ts"
import { projectionFor } from "../../../../src/platform/pipeline/spatial/Projection.ts"
import { tileGridOver, tileId } from "../../../../src/platform/pipeline/spatial/Tiles.ts"

const Metres = Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 40_000 }))
const Spot = Schema.Tuple([Metres, Metres])
const Edge = Schema.Tuple([Spot, Spot])
const seeded = { arbitrary: { seed: 1 } }

it.prop(
  "the index finds the point that a full scan finds",
  [Schema.Array(Spot).check(Schema.isBetweenLength(20, 60)), Schema.NonEmptyArray(Edge)],
  ([points, edges]) => {
    const distances = points.map((point) => distanceTo(point, edges))
    expect(nearestAmong(points)(edges)?.index).toBe(distances.indexOf(Math.min(...distances)))
  },
  seeded,
)

it.prop(
  "an edge is in the tile of each of its points, and in no tile far from it",
  [Edge],
  ([edge]) => {
    const [[x0, y0], [x1, y1]] = edge
    const tiles = tileGridOver({ minX: 0, minY: 0, maxX: 45_000, maxY: 45_000 }).touchedBy(edge)
    for (let step = 0; step <= 32; step++) {
      const cell = (from: number, to: number) => Math.floor((from + ((to - from) * step) / 32) / 5000)
      expect(tiles).toContainEqual({ x: cell(x0, x1), y: cell(y0, y1) })
    }
    for (const { x, y } of tiles) expect(distanceTo([x * 5000 + 2500, y * 5000 + 2500], [edge])).toBeLessThan(3536)
  },
  seeded,
)

it("puts a point on a border in both tiles", () => {
  const grid = tileGridOver({ minX: 0, minY: 0, maxX: 10_000, maxY: 5000 })
  expect(
    grid
      .touchedBy([
        [5000, 10],
        [5000, 10],
      ])
      .map(tileId),
  ).toEqual(["tile_0_0", "tile_1_0"])
})

const around = (position: Point) => projectionFor(boxOf([position]))

it("chooses the UTM zone of the network", () => {
  const places: Array<Point> = [
    [11.1, 46.1],
    [-123.1, 49.2],
    [151.2, -33.9],
  ]
  expect(places.map((place) => around(place).crs)).toEqual(["EPSG:32632", "EPSG:32610", "EPSG:32756"])
})

it("keeps the true distance to another continent", () => {
  const [vancouver, berlin]: [Point, Point] = [
    [-123.12, 49.28],
    [13.4, 52.52],
  ]
  const { locate } = around(vancouver)
  const km = distanceTo(locate(berlin), [[locate(vancouver), locate(vancouver)]]) / 1000
  expect(Math.abs(km - 8000)).toBeLessThan(30)
})
