import { expect, it } from "@effect/vitest"
import { Schema } from "effect"
import { featureJsonOf } from "../../src/domain/grid/Features.ts"

const seeded = { arbitrary: { seed: 9, runs: 500 } }
const Position = Schema.Tuple([Schema.Literals([0, -0.5, 11.0000001, 1e-7, 1e21]), Schema.Finite])
const Coordinates = Schema.Union([Position, Schema.Array(Position), Schema.Array(Schema.Array(Position))])

const textOf = (coordinates: unknown) =>
  JSON.stringify({ type: "Feature", geometry: { type: "Any", coordinates }, properties: {} })

it.prop(
  "a geometry that is copied equals the one that parsing gives",
  [Coordinates, Schema.Boolean],
  ([coordinates, isSpaced]) => {
    const text = isSpaced ? textOf(coordinates).replace(/[,:]/g, "$& ") : textOf(coordinates)
    expect(JSON.parse(featureJsonOf({ id: 1, feature_geojson: text }) ?? "")).toEqual({
      type: "Feature",
      geometry: JSON.parse(text).geometry,
      properties: { id: 1 },
    })
  },
  seeded,
)

it.prop(
  "damaged text never spoils the collection's JSON",
  [
    Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 100 })),
    Schema.Literals(["", "[", "]", ",", "0", ".", '"', "}", "NaN"]),
  ],
  ([place, damage]) => {
    const text = textOf([
      [9.5, 42],
      [0.25, -1],
    ])
    const json = featureJsonOf({ feature_geojson: text.slice(0, place) + damage + text.slice(place + 1) })
    expect(() => JSON.parse(json ?? "null")).not.toThrow()
  },
  seeded,
)
