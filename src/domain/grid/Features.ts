import { Predicate, Schema } from "effect"
import { Row, Truncated } from "./Page.ts"

const Feature = Schema.Struct({ type: Schema.Literal("Feature"), geometry: Row, properties: Row })
export type Feature = typeof Feature.Type

export const FeatureCollection = Schema.Struct({
  type: Schema.Literal("FeatureCollection"),
  features: Schema.Array(Feature),
  truncated: Truncated,
}).annotate({ identifier: "FeatureCollection" })

const parseJson = (text: string): unknown => {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** None for a row without a usable geometry. The column holds JSON text or an object: a Feature or a bare geometry. */
export const featureOf = ({ feature_geojson: column, geom: _, ...properties }: Row): Feature | undefined => {
  const stored = Predicate.isString(column) ? parseJson(column) : column
  const geometry = Predicate.isObject(stored) && stored.type === "Feature" ? stored.geometry : stored
  return Predicate.isObject(geometry) && Predicate.isString(geometry.type)
    ? { type: "Feature", geometry, properties }
    : undefined
}
