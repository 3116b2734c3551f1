import { Effect, Predicate, Record, Schema, SchemaGetter } from "effect"
import { text } from "../../../domain/Text.ts"
import { parseBoolean } from "../../../lib/Booleans.ts"
import { ConductorType, TreeTier } from "./Network.ts"

const orNull = <S extends Schema.Top>(schema: S): Schema.withDecodingDefaultKey<Schema.NullOr<S>> =>
  Schema.NullOr(schema).pipe(Schema.withDecodingDefaultKey(Effect.succeed(null)))

const Name = orNull(text(255))

const quantity = (minimum: number, maximum: number): Schema.Decoder<number> =>
  Schema.FiniteFromString.check(Schema.isBetween({ minimum, maximum }))

const Flag = Schema.String.check(
  Schema.makeFilter((written: string) => parseBoolean(written) !== undefined || "Expected true or false"),
).pipe(
  Schema.decodeTo(Schema.Boolean, {
    decode: SchemaGetter.transform((written) => parseBoolean(written) === true),
    encode: SchemaGetter.String(),
  }),
)

const Elevation = orNull(quantity(-500, 9000))

const common = {
  asset_id: Name,
  name: Name,
  line_name: Name,
  feeder_id: Name,
  parent_substation_name: Name,
  operational_unit: Name,
  municipality: Name,
}

export const LineProperties = Schema.Struct({
  ...common,
  conductor_type: orNull(
    Schema.Union([
      ConductorType,
      Schema.Literal("overhead").transform("overhead_bare"),
      Schema.Literal("underground").transform("underground_cable"),
    ]),
  ),
  length_m: orNull(quantity(0, 5_000_000)),
  is_vegetated_zone: orNull(Flag),
  elevation_start_m: Elevation,
  elevation_end_m: Elevation,
  strike_tree_tier: orNull(TreeTier),
  strike_tree_multiplier: orNull(quantity(0, 1000)),
  strike_density_per_km: orNull(quantity(0, 100_000)),
})

export const SubstationProperties = Schema.Struct({ ...common, label_id: Name, label: Name, voltage_class: Name })

export const plainKey = (written: string): string => written.trim().normalize().toLowerCase()

const keywordProperties = new Set(["conductor_type", "strike_tree_tier"])

/**
 * Evens out what GIS exports disagree on: the case of keys and keywords, padding, blanks for null,
 * and whether a number is quoted. Every plain value comes out as text.
 */
export const normalise = (properties: Readonly<Record<string, unknown>>): Record<string, unknown> =>
  Record.mapEntries(properties, (value, writtenKey) => {
    const key = plainKey(writtenKey)
    if (!Predicate.isString(value) && !Predicate.isNumber(value) && !Predicate.isBoolean(value)) return [key, value]
    const written = String(value).trim().normalize()
    if (written === "") return [key, null]
    return [key, keywordProperties.has(key) ? written.toLowerCase().replace(/[ -]/g, "_") : written]
  })
