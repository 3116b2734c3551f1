import { createHash } from "node:crypto"
import fs from "node:fs"
import type { Call, Reply } from "../test/support/httpStub.ts"

const ROW_CAP = 10_000
const SHAPES_PER_TILE = 100
const LINES = 8505

const madeUpLine = (index: number): object => ({
  type: "LineString",
  coordinates: Array.from({ length: 2 + (index % 7) }, (_, step) =>
    [9 + Math.sin(index + step) / 2, 42 + Math.cos(index * 3 + step) / 2].map((degrees) => Number(degrees.toFixed(7))),
  ),
})

export function loadLines(file: string | undefined): ReadonlyArray<object> {
  if (file === undefined) return Array.from({ length: LINES }, (_, index) => madeUpLine(index))
  return JSON.parse(fs.readFileSync(file, "utf8")).features.map((feature: { geometry: object }) => feature.geometry)
}

const idOf = (index: number): string => createHash("md5").update(String(index)).digest("hex")

/** With the columns of the live twin's rows. */
const shapeOf = (index: number, geometry: object | undefined): object => ({
  segment_id: idOf(index),
  asset_type: "ac_line_segment",
  asset_key: `Line ${index % 400}`,
  conductor_type: "overhead_bare",
  parent_substation_name: `Substation ${index % 29}`,
  operational_unit: `Unit ${index % 6}`,
  municipality: `Town ${index % 300}`,
  feeder_id: `F${index % 200}`,
  strike_tree_tier: null,
  voltage_class: "MV",
  label: null,
  label_id: null,
  length_m: 100 + (index % 900) / 3,
  strike_tree_multiplier: null,
  strike_density_per_km: null,
  is_vegetated_zone: index % 3 === 0,
  feature_geojson: JSON.stringify({ type: "Feature", geometry, properties: {} }),
})

const riskOf = (index: number): object => ({
  segment_id: idOf(index),
  date: "2030-01-05",
  risk_vector: "wind",
  risk_level: "ALERT",
  risk_color_hex: "#D00000",
  metrics: { gust_excess: 14.2, wind_speed_max: 16.7, wind_gusts_max: 30.9, escalated_by_tree_strike: false },
})

/**
 * A twin that costs as little as it can: each answer is serialised once. It cuts pages as the live one does.
 * The number at the start of a network's id is how many shapes it has.
 */
export function cannedTwin(lines: ReadonlyArray<object>): (call: Call) => Reply {
  const answers = new Map<string, Buffer>()

  function rowsFor(fetcher: string, size: number, tileIds: Array<string> | undefined): Array<object> {
    if (fetcher === "risks") return Array.from({ length: 8 }, (_, index) => riskOf(index))
    if (fetcher === "tile_index")
      return Array.from({ length: size / SHAPES_PER_TILE }, (_, x) => ({
        tile_id: `tile_${x}_0`,
        segment_count: SHAPES_PER_TILE,
      }))
    if (fetcher !== "shapes") return []
    const wanted = tileIds && new Set(tileIds)
    const indexes = Array.from({ length: size }, (_, index) => index).filter(
      (index) => wanted?.has(`tile_${Math.floor(index / SHAPES_PER_TILE)}_0`) ?? true,
    )
    return indexes.slice(0, 2 * ROW_CAP).map((index) => shapeOf(index, lines[index % lines.length]))
  }

  return ({ path, text, json }) => {
    const [, , network = "", area, fetcher = ""] = path.split("/")
    if (area !== "values") return { body: area === "wind" ? [{ risk_level: "ALERT", events: 1 }] : [] }
    const size = Number.parseInt(network)
    const key = `${size} ${fetcher} ${text}`
    if (!answers.has(key)) {
      const { limit = fetcher === "tile_index" ? 500 : ROW_CAP, offset = 0, tile_ids } = json.payload
      const items = rowsFor(fetcher, size, tile_ids).slice(offset, offset + Math.min(limit, ROW_CAP))
      answers.set(key, Buffer.from(JSON.stringify({ items, limit, offset, count: items.length })))
    }
    return { raw: answers.get(key) ?? "" }
  }
}
