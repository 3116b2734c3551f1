import type { Box, Edge, Point } from "./Geometry.ts"

const tileSizeM = 5000

export interface Tile {
  readonly x: number
  readonly y: number
}

export interface TileGrid {
  /** Every tile that an edge touches, its border included. A point is an edge without length. */
  readonly touchedBy: (edge: Edge) => ReadonlyArray<Tile>
  /** A closed, anticlockwise ring. */
  readonly outlineOf: (tile: Tile) => ReadonlyArray<Point>
}

export const tileId = ({ x, y }: Tile): string => `tile_${x}_${y}`

/** Of `count` unit cells from zero, those that the closed interval between two values touches. */
const cellsBetween = (one: number, other: number, count: number): ReadonlyArray<number> => {
  const first = Math.max(0, Math.ceil(Math.min(one, other)) - 1)
  const last = Math.min(count - 1, Math.floor(Math.max(one, other)))
  const cells: Array<number> = []
  for (let cell = first; cell <= last; cell++) cells.push(cell)
  return cells
}

/** Squares of 5 km over an extent in metres, numbered from the south-west. */
export const tileGridOver = (extent: Box): TileGrid => {
  const [west, south] = [Math.floor(extent.minX / tileSizeM), Math.floor(extent.minY / tileSizeM)]
  const columns = Math.max(1, Math.ceil(extent.maxX / tileSizeM) - west)
  const rows = Math.max(1, Math.ceil(extent.maxY / tileSizeM) - south)
  const inTiles = ([x, y]: Point): Point => [x / tileSizeM - west, y / tileSizeM - south]
  const corner = (x: number, y: number): Point => [(west + x) * tileSizeM, (south + y) * tileSizeM]
  return {
    touchedBy: ([from, to]) => {
      const [[x0, y0], [x1, y1]] = [inTiles(from), inTiles(to)]
      const yAt = (x: number): number => y0 + (y1 - y0) * Math.min(1, Math.max(0, (x - x0) / (x1 - x0)))
      const tiles: Array<Tile> = []
      for (const x of cellsBetween(x0, x1, columns)) {
        const ys = x0 === x1 ? cellsBetween(y0, y1, rows) : cellsBetween(yAt(x), yAt(x + 1), rows)
        for (const y of ys) tiles.push({ x, y })
      }
      return tiles
    },
    outlineOf: ({ x, y }) => [corner(x, y), corner(x + 1, y), corner(x + 1, y + 1), corner(x, y + 1), corner(x, y)],
  }
}
