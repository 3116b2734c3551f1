import { Effect, type FileSystem, Schema } from "effect"
import { readTextFile, type UnreadableFile } from "../../../layers/TextFile.ts"
import { decoderOf, InvalidInput, maxInputBytes, parseJson } from "../InputFile.ts"
import type { Line, Network, Position, Substation } from "./Network.ts"
import { LineProperties, normalise, SubstationProperties } from "./Properties.ts"

const positionProblem = ([longitude, latitude]: readonly [number, number, ...Array<unknown>]): string | undefined => {
  if (Math.abs(longitude) <= 180 && Math.abs(latitude) <= 90) return undefined
  const advice =
    Math.abs(latitude) <= 180 && Math.abs(longitude) <= 90
      ? "the two look swapped"
      : "if the file is projected, export it as WGS84 (EPSG:4326)"
  return `[${longitude}, ${latitude}] is not a longitude and a latitude in degrees; ${advice}`
}

const Coordinates = Schema.TupleWithRest(Schema.Tuple([Schema.Finite, Schema.Finite]), [Schema.Unknown]).check(
  Schema.makeFilter(positionProblem),
)
const Path = Schema.Array(Coordinates)

const SimpleGeometry = Schema.Union([
  Schema.Struct({ type: Schema.Literal("Point"), coordinates: Coordinates }),
  Schema.Struct({ type: Schema.Literal("MultiPoint"), coordinates: Path }),
  Schema.Struct({ type: Schema.Literal("LineString"), coordinates: Path }),
  Schema.Struct({ type: Schema.Literal("MultiLineString"), coordinates: Schema.Array(Path) }),
  Schema.Struct({ type: Schema.Literals(["Polygon", "MultiPolygon"]) }),
])
type SimpleGeometry = typeof SimpleGeometry.Type

const Feature = Schema.Struct({
  id: Schema.optional(Schema.NullOr(Schema.Union([Schema.String, Schema.Finite]))),
  geometry: Schema.NullOr(
    Schema.Union([
      ...SimpleGeometry.members,
      Schema.Struct({ type: Schema.Literal("GeometryCollection"), geometries: Schema.Array(SimpleGeometry) }),
    ]),
  ),
  properties: Schema.optional(Schema.NullOr(Schema.Record(Schema.String, Schema.Unknown))),
})

// WGS84, and the continental datums that lie within about two metres of it.
const degreeSystems = /(CRS:?84|\b(4326|4979|4258|4269|4283|4171|6706))$/i

const crs = Schema.optional(
  Schema.NullOr(
    Schema.Struct({
      properties: Schema.Struct({
        name: Schema.String.check(
          Schema.makeFilter(
            (name: string) =>
              degreeSystems.test(name.trim()) || `${name} is not supported; export as WGS84 (EPSG:4326)`,
          ),
        ),
      }),
    }),
  ),
)

const maxFeatures = 250_000

const decodeDocument = decoderOf(
  Schema.Union([
    Schema.Struct({
      type: Schema.Literal("FeatureCollection"),
      crs,
      features: Schema.Array(Schema.Unknown).check(Schema.isMaxLength(maxFeatures)),
    }),
    Schema.Struct({ type: Schema.Literal("Feature"), crs }),
  ]).annotate({ message: "is not a GeoJSON FeatureCollection or Feature" }),
)
const decodeFeature = decoderOf(Feature)
const decodeLine = decoderOf(LineProperties)
const decodeSubstation = decoderOf(SubstationProperties)

const withoutHeight = ([longitude, latitude]: typeof Coordinates.Type): Position => [longitude, latitude]

const pathsOf = (geometry: SimpleGeometry): Line["paths"] =>
  (geometry.type === "LineString"
    ? [geometry.coordinates]
    : geometry.type === "MultiLineString"
      ? geometry.coordinates
      : []
  )
    .filter((path) => path.length >= 2)
    .map((path) => path.map(withoutHeight))

const pointsOf = (geometry: SimpleGeometry): ReadonlyArray<Position> =>
  (geometry.type === "Point" ? [geometry.coordinates] : geometry.type === "MultiPoint" ? geometry.coordinates : []).map(
    withoutHeight,
  )

export interface NetworkFile extends Network {
  readonly path: string
  /** Features that hold neither a line nor a point. */
  readonly skippedFeatures: number
  /** Lines taken to be overhead because they state no type. */
  readonly untypedLines: number
}

export const readNetworkFile = Effect.fn("readNetworkFile")(function* (
  path: string,
): Effect.fn.Return<NetworkFile, UnreadableFile | InvalidInput, FileSystem.FileSystem> {
  const json = yield* parseJson(yield* readTextFile(path, { maxBytes: maxInputBytes }), path)
  const document = yield* decodeDocument(json, { path })
  const lines: Array<Line> = []
  const substations: Array<Substation> = []
  let skippedFeatures = 0
  let untypedLines = 0

  for (const [index, feature] of (document.type === "Feature" ? [json] : document.features).entries()) {
    const source = { path, place: `feature ${index + 1}` }
    const { id, geometry, properties } = yield* decodeFeature(feature, source)
    const parts = geometry === null ? [] : geometry.type === "GeometryCollection" ? geometry.geometries : [geometry]
    const paths = parts.flatMap(pathsOf)
    const points = parts.flatMap(pointsOf)
    if (paths.length === 0 && points.length === 0) skippedFeatures++

    if (paths.length > 0) {
      const { name, ...line } = yield* decodeLine(normalise({ asset_id: id ?? null, ...properties }), source)
      if (line.conductor_type === null) untypedLines++
      lines.push({
        ...line,
        paths,
        line_name: line.line_name ?? name,
        conductor_type: line.conductor_type ?? "overhead_bare",
      })
    }
    if (points.length > 0) {
      // A feature's own id is often a row number that another file repeats, so it must not merge substations.
      const substation = yield* decodeSubstation(normalise(properties ?? {}), source)
      for (const position of points) substations.push({ ...substation, position })
    }
  }

  if (lines.length === 0 && substations.length === 0) {
    return yield* new InvalidInput({ path, problem: "holds neither lines nor points" })
  }
  return { path, lines, substations, skippedFeatures, untypedLines }
})
