import { Option, Predicate, Schema } from "effect"
import { Row } from "./Page.ts"

const Feature = Schema.Struct({ type: Schema.Literal("Feature"), geometry: Row, properties: Row })
type Feature = typeof Feature.Type

export const FeatureCollection = Schema.Struct({
  type: Schema.Literal("FeatureCollection"),
  features: Schema.Array(Feature),
}).annotate({ identifier: "FeatureCollection" })
export type FeatureCollection = typeof FeatureCollection.Type

const parseJson = Schema.decodeOption(Schema.fromJsonString(Schema.Unknown))

// The column holds JSON text or an object, and in either a Feature or a bare geometry.
const geometryOf = (column: unknown): Row | undefined => {
  const stored = Predicate.isString(column) ? Option.getOrUndefined(parseJson(column)) : column
  const geometry = Predicate.isObject(stored) && stored.type === "Feature" ? stored.geometry : stored
  return Predicate.isObject(geometry) && Predicate.isString(geometry.type) ? geometry : undefined
}

/** Turns rows into features, and counts those that have no usable geometry. */
export const assembleFeatures = (
  rows: ReadonlyArray<Row>,
): { readonly collection: FeatureCollection; readonly skipped: number } => {
  const features = rows.flatMap(({ feature_geojson, geom: _, ...properties }): ReadonlyArray<Feature> => {
    const geometry = geometryOf(feature_geojson)
    return geometry === undefined ? [] : [{ type: "Feature", geometry, properties }]
  })
  return { collection: { type: "FeatureCollection", features }, skipped: rows.length - features.length }
}
