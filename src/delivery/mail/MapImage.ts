// Draws the lines at risk over the rest of the network. It is a PNG, because most mail programs show no SVG.
import { Predicate } from "effect"
import { encode } from "fast-png"
import type { Threshold } from "../../domain/Risk.ts"

export interface RiskMap {
  readonly png: Uint8Array
  readonly widthKm: number
}

/** Twice the size at which it is shown, for the screens of phones. */
export const MAP_SIZE = { width: 1120, height: 840 }
const { width: WIDTH, height: HEIGHT } = MAP_SIZE

export const LEVEL_COLOURS: Readonly<Record<Threshold, string>> = { ALERT: "#b3261e", WARNING: "#e08600" }

// In the order of drawing. The levels differ in width too, for those who cannot tell their colours apart.
const PENS = [
  { level: undefined, colour: "#aeb6bf", width: 2 },
  { level: "WARNING", colour: LEVEL_COLOURS.WARNING, width: 3 },
  { level: "ALERT", colour: LEVEL_COLOURS.ALERT, width: 5 },
] as const
const BACKGROUND = "#f4f6f8"

const KM_PER_DEGREE = 111.2
const MIN_WIDTH_KM = 5
const MARGIN = 1.1

type Point = readonly [x: number, y: number]

const isPosition = (value: unknown): value is Point =>
  Array.isArray(value) && Math.abs(Number(value[0])) <= 180 && Math.abs(Number(value[1])) <= 90

const pathsOf = (coordinates: unknown): ReadonlyArray<ReadonlyArray<Point>> => {
  if (!Array.isArray(coordinates) || coordinates.length === 0) return []
  return coordinates.every((each) => Array.isArray(each) && Predicate.isNumber(each[0]))
    ? [coordinates.filter(isPosition)]
    : coordinates.flatMap(pathsOf)
}

interface Line {
  readonly level: Threshold | undefined
  readonly path: ReadonlyArray<Point>
}

const linesOf = (collection: unknown, levels: ReadonlyMap<string, Threshold>): ReadonlyArray<Line> => {
  const features: ReadonlyArray<unknown> =
    Predicate.isObject(collection) && Array.isArray(collection.features) ? collection.features : []
  return features.flatMap((feature) => {
    if (!Predicate.isObject(feature) || !Predicate.isObject(feature.geometry)) return []
    const level = Predicate.isObject(feature.properties) ? levels.get(String(feature.properties.segment_id)) : undefined
    return pathsOf(feature.geometry.coordinates).map((path) => ({ level, path }))
  })
}

/** Fits the points into the image, with north up and the same scale on both axes. */
const frameOf = (
  points: ReadonlyArray<Point>,
): { readonly widthKm: number; readonly toPixel: (point: Point) => Point } => {
  const rangeOf = (axis: 0 | 1): { middle: number; size: number } => {
    const low = points.reduce((least, point) => Math.min(least, point[axis]), Infinity)
    const high = points.reduce((most, point) => Math.max(most, point[axis]), -Infinity)
    return { middle: (low + high) / 2, size: high - low }
  }
  const [x, y] = [rangeOf(0), rangeOf(1)]
  const kmPerLongitude = KM_PER_DEGREE * Math.cos((y.middle * Math.PI) / 180)
  const widthKm = Math.max(
    MIN_WIDTH_KM,
    MARGIN * x.size * kmPerLongitude,
    (MARGIN * y.size * KM_PER_DEGREE * WIDTH) / HEIGHT,
  )
  const pixelsPerKm = WIDTH / widthKm
  return {
    widthKm: Math.round(widthKm),
    toPixel: ([longitude, latitude]) => [
      WIDTH / 2 + (longitude - x.middle) * kmPerLongitude * pixelsPerKm,
      HEIGHT / 2 - (latitude - y.middle) * KM_PER_DEGREE * pixelsPerKm,
    ],
  }
}

/** The part of the way from `start` to `end`, from 0 to 1, that lies between 0 and `size`. */
const visibleRange = (start: number, end: number, size: number): readonly [from: number, to: number] => {
  if (start === end) return start >= 0 && start <= size ? [0, 1] : [1, 0]
  const [a, b] = [-start / (end - start), (size - start) / (end - start)]
  return [Math.max(0, Math.min(a, b)), Math.min(1, Math.max(a, b))]
}

const stroke = (pixels: Uint8Array, [x0, y0]: Point, [x1, y1]: Point, colour: number, width: number): void => {
  const [across, down] = [visibleRange(x0, x1, WIDTH), visibleRange(y0, y1, HEIGHT)]
  const step = 1 / Math.max(1, Math.abs(x1 - x0), Math.abs(y1 - y0))
  for (let part = Math.max(across[0], down[0]); part <= Math.min(across[1], down[1]); part += step) {
    const left = Math.round(x0 + part * (x1 - x0) - width / 2)
    const top = Math.round(y0 + part * (y1 - y0) - width / 2)
    for (let row = Math.max(0, top); row < Math.min(HEIGHT, top + width); row++)
      pixels.fill(colour, row * WIDTH + Math.max(0, left), row * WIDTH + Math.min(WIDTH, left + width))
  }
}

const rgbOf = (colour: string): Array<number> => [...Buffer.from(colour.slice(1), "hex")]

/** Undefined if no segment at risk has a shape. An empty map would look like calm. */
export const drawMap = (shapes: unknown, levels: ReadonlyMap<string, Threshold>): RiskMap | undefined => {
  const lines = linesOf(shapes, levels)
  const atRisk = lines.flatMap(({ level, path }) => (level === undefined || path.length < 2 ? [] : path))
  if (atRisk.length === 0) return undefined
  const { widthKm, toPixel } = frameOf(atRisk)
  const pixels = new Uint8Array(WIDTH * HEIGHT)
  for (const [index, pen] of PENS.entries()) {
    for (const { path } of lines.filter(({ level }) => level === pen.level)) {
      const points = path.map(toPixel)
      for (const [at, point] of points.entries()) stroke(pixels, points[at - 1] ?? point, point, index + 1, pen.width)
    }
  }
  const palette = [BACKGROUND, ...PENS.map(({ colour }) => colour)].map(rgbOf)
  return { png: encode({ ...MAP_SIZE, data: pixels, channels: 1, depth: 8, palette }), widthKm }
}
