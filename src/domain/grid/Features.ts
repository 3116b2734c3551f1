import { Predicate, Schema } from "effect"
import { Row, Truncated } from "./Page.ts"

const Feature = Schema.Struct({ type: Schema.Literal("Feature"), geometry: Row, properties: Row })

export const FeatureCollection = Schema.Struct({
  type: Schema.Literal("FeatureCollection"),
  features: Schema.Array(Feature),
  truncated: Truncated,
}).annotate({ identifier: "FeatureCollection" })

/** `undefined` for text that is not JSON. Far cheaper than a schema, which matters once per row. */
export const parseJson = (text: string): unknown => {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

// Matches the usual JSON of a point or line Feature. The matched geometry is valid JSON and is copied as text, because
// parsing and reprinting its numbers took a third of the time of an uncached map request.
const NUMBER = String.raw`-?(?:0|[1-9]\d*)(?:\.\d+)?`
const listOf = (element: string): string => String.raw`\[${element}(?:, ?${element})*\]`
const COORDINATES = [listOf(listOf(NUMBER)), listOf(listOf(listOf(NUMBER))), listOf(NUMBER)].join("|")
const TYPE = String.raw`"type": ?"\w+"`
const POINTS = `"coordinates": ?(?:${COORDINATES})`
const PLAIN_FEATURE = new RegExp(
  String.raw`^\{"type": ?"Feature", ?"geometry": ?(\{(?:${TYPE}, ?${POINTS}|${POINTS}, ?${TYPE})\})[,}]`,
)
/** Longer text is parsed instead, because the regular expression uses memory for each number that it matches. */
const MAX_PLAIN_LENGTH = 100_000

/** The column holds JSON text or an object: a Feature or a bare geometry. */
const geometryJsonOf = (column: unknown): string | undefined => {
  const isText = Predicate.isString(column)
  const plain =
    isText && column.length < MAX_PLAIN_LENGTH && column.endsWith("}") ? PLAIN_FEATURE.exec(column)?.[1] : undefined
  if (plain !== undefined) return plain
  const stored = isText ? parseJson(column) : column
  const geometry = Predicate.isObject(stored) && stored.type === "Feature" ? stored.geometry : stored
  return Predicate.isObject(geometry) && Predicate.isString(geometry.type) ? JSON.stringify(geometry) : undefined
}

/** A row as the JSON of a feature whose properties are its other columns, or none without a usable geometry. */
export const featureJsonOf = (row: Row): string | undefined => {
  const geometry = geometryJsonOf(row.feature_geojson)
  if (geometry === undefined) return undefined
  const properties =
    "geom" in row ? { ...row, feature_geojson: undefined, geom: undefined } : { ...row, feature_geojson: undefined }
  return `{"type":"Feature","geometry":${geometry},"properties":${JSON.stringify(properties)}}`
}
