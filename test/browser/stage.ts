import { afterAll, beforeAll } from "vitest"
import { launchBrowser } from "../support/browser.ts"
import type { Variables } from "../support/command.ts"
import { openPage, startSignInProxy } from "../support/console.ts"
import type { Call } from "../support/httpStub.ts"
import { PERIOD, risk } from "../support/neighbours.ts"
import { startWorld } from "../support/world.ts"

export const MARKUP = '<img src=x onerror="alert(1)">'
export const FORMULA = "=SUM(1+1)"

// West to east, each a kilometre or two long. The last lies in a tile of its own, and its id reads as a number.
const SEGMENTS = [
  { id: "a", name: "Ridge", unit: "West", lng: 11, level: "ALERT", km: 2 },
  { id: "b", name: MARKUP, unit: "West", lng: 11.01, level: "WARNING", km: 5 },
  { id: "c", name: "Valley", unit: "West", lng: 11.02, level: "NORMAL", km: 4 },
  { id: "12e345", name: FORMULA, unit: "East", lng: 12, level: "ALERT", km: 1 },
]

const tileOf = (lng: number) => `tile_${Math.floor(lng)}_0`

export function northRows() {
  const square = (lng: number) => [
    [lng - 0.05, 45.95],
    [lng + 0.05, 45.95],
    [lng + 0.05, 46.05],
    [lng - 0.05, 46.05],
    [lng - 0.05, 45.95],
  ]
  return {
    filters: [{ lines: SEGMENTS.map(({ name }) => name), operational_units: ["East", "West"] }],
    tile_index: [11, 12].map((lng) => ({
      tile_id: tileOf(lng),
      tile_bbox_geojson: { type: "Polygon", coordinates: [square(lng)] },
    })),
    shapes: SEGMENTS.map(({ id, name, unit, lng, km }) => ({
      segment_id: id,
      asset_type: "ac_line_segment",
      asset_key: name,
      conductor_type: "overhead_bare",
      operational_unit: unit,
      length_m: km * 1000,
      tile: tileOf(lng),
      feature_geojson: JSON.stringify({
        type: "LineString",
        coordinates: [
          [lng, 45.99],
          [lng, 46.01],
        ],
      }),
    })),
    risks: SEGMENTS.filter(({ level }) => level !== "NORMAL").map(({ id, level, unit }) =>
      risk("wind", level, PERIOD, {
        segment_id: id,
        operational_unit: unit,
        metrics: { gust_excess: 13.456, soil_state: MARKUP },
      }),
    ),
    risks_now: [risk("wind", "WARNING", PERIOD, { segment_id: "c", metrics: { gust_excess: 8 } })],
    risk_km: SEGMENTS.map(({ id, name, unit, level, km }) => ({
      date: PERIOD,
      risk_vector: "wind",
      segment_id: id,
      line_name: name,
      operational_unit: unit,
      worst_level: level,
      km_total: km,
      km_alert: level === "ALERT" ? String(km) : 0,
      km_warning: level === "WARNING" ? km : 0,
      metric_max: 3.5,
    })),
  }
}

/** One browser for a file's tests, each of which gets a `serve` behind a sign-in proxy. */
export function useStage() {
  let browser: Awaited<ReturnType<typeof launchBrowser>>
  beforeAll(async () => void (browser = await launchBrowser()))
  afterAll(() => browser.close())

  return async function setStage(variables: Variables = {}) {
    const world = await startWorld()
    const rows = northRows()
    world.twin.rows.north = rows
    /** As CELINE's twin answers where the plain stand-in does not. */
    const likeCeline = ({ path, json }: Call) => {
      if (path.endsWith("/summary")) return { status: 501 }
      if (!path.endsWith("/shapes") || json.payload.tile_ids === undefined) return undefined
      const items = rows.shapes.filter(({ tile }) => json.payload.tile_ids.includes(tile))
      return { body: { items, limit: 10_000, offset: 0, count: items.length } }
    }
    world.twin.override(likeCeline)
    const app = await world.serve({ CONSOLE_ENABLED: "true", ...variables })
    const proxy = await startSignInProxy(app.url, world.north)
    return {
      world,
      app,
      proxy,
      rows,
      likeCeline,
      open: (search = "", options: Parameters<typeof openPage>[2] = {}) =>
        openPage(browser, `${proxy.url}/console${search}`, { now: `${PERIOD}T09:00:00Z`, ...options }),
      async [Symbol.asyncDispose]() {
        proxy.close()
        await world[Symbol.asyncDispose]()
      },
    }
  }
}
