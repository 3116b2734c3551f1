import { get } from "node:http"
import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest"
import { never } from "../../support/httpStub.ts"
import { freePort } from "../../support/network.ts"
import { type InProcessReplica, startWorld, type World } from "../../support/world.ts"

let world: World
let app: InProcessReplica
beforeAll(async () => {
  world = await startWorld()
  app = await world.serveInProcess({ DT_CLIENT_SCOPE: "twin.read" })
})
beforeEach(() => {
  world.twin.calls.length = 0
  world.twin.override()
})
afterAll(() => world[Symbol.asyncDispose]())

const PLACE = "dates=d1&dates=d2&operational_unit=U&line_name=A%2CB+%26+%C3%A8&substation_name=..%2F"
const place = { dates: ["d1", "d2"], operational_unit: ["U"], line_name: ["A,B & è"], substation_name: ["../"] }

const ROUTES = [
  [`wind/map?${PLACE}&risk_level=ALERT`, "wind/map", { ...place, risk_level: ["ALERT"] }],
  [`wind/bosco?${PLACE}&risk_level=ALERT`, "wind/bosco", place],
  [`wind/alert-distribution?${PLACE}`, "wind/alert-distribution", place],
  ["wind/trend?dates=d1", "wind/trend", {}],
  ["heat/map?risk_level=ALERT", "heat/map", { risk_level: ["ALERT"] }],
  ["heat/alert-distribution", "heat/alert-distribution", {}],
  ["heat/trend", "heat/trend", {}],
  ["substations/map", "substations/map", {}],
  ["summary", "summary", {}],
  ["filters", "values/filters", {}],
  ["tile-index", "values/tile_index", {}],
  ["shapes?asset_type=joint&tile_id=t1", "values/shapes", { asset_type: ["joint"], tile_ids: ["t1"] }],
  ["tree-strike-spans?tile_id=t1", "values/tree_strike_spans", { tile_ids: ["t1"], limit: 5000 }],
  ["risks?line_name=L&risk_level=ALERT&limit=1&risk_vector=wind", "values/risks", { dates: [], risk_vector: ["wind"] }],
  ["risks-now?dates=d1", "values/risks_now", {}],
  ["risks-8h?dates=d1&slot=0&slot=2&line_name=L", "values/risks_8h", { dates: ["d1"], slots: [0, 2], limit: 30_000 }],
  [
    `risk-km?${PLACE}&level=line&min_level=ALERT`,
    "values/risk_km",
    { ...place, level: "line", min_level: "ALERT", limit: 20_000 },
  ],
  ["trendline?date_from=d1&date_to=d2", "values/trendline", { date_from: "d1", date_to: "d2" }],
] as const

it.each(ROUTES)("%s asks the twin for %s, for its own DSO only", async (route, path, asked) => {
  expect((await app.get(`/api/grid/north/${route}`, world.south)).status).toBe(403)
  expect(world.twin.calls).toEqual([])

  const reply = await app.get(`/api/grid/north/${route}`, world.north)
  expect(reply.status).toBe(200)
  const isTopology = /^(shapes|tile-index|tree-strike-spans)/.test(route)
  expect(reply.headers.get("cache-control")).toBe(isTopology ? "public, max-age=3600" : null)
  if (isTopology) expect(reply.headers.get("vary")).toMatch(/Authorization, Cookie, x-auth-request-access-token/i)

  const sent = world.twin.calls.map(({ path, query, json }) => [
    path,
    json?.payload ?? Object.fromEntries([...query.keys()].map((key) => [key, query.getAll(key)])),
  ])
  expect(sent).toEqual([[`/grid/north/${path}`, asked]])
  expect(world.idp.issued).toContain(world.twin.calls[0]?.headers.authorization?.slice("Bearer ".length))
})

it("assembles features from every form of geometry, and logs the rows that have none", async () => {
  const geometry = { type: "Point", coordinates: [11, 46] }
  const usable = [
    geometry,
    JSON.stringify(geometry),
    { type: "Feature", geometry },
    JSON.stringify({ type: "Feature", geometry, properties: { stored: 1 } }),
    JSON.stringify(
      { type: "Feature", properties: { geometry: { type: "Decoy", coordinates: [] } }, geometry },
      null,
      1,
    ),
  ]
  const unusable = [undefined, null, "{", "[]", 7, { type: "Feature", geometry: null }]
  world.twin.rows.east = {
    shapes: [...usable, ...unusable].map((feature_geojson, id) => ({ id, geom: "00", name: null, feature_geojson })),
  }
  expect((await app.get("/api/grid/east/shapes", await world.idp.operator("u", "north", "east"))).json).toEqual({
    type: "FeatureCollection",
    features: usable.map((_, id) => ({ type: "Feature", geometry, properties: { id, name: null } })),
  })
  await expect
    .poll(app.logs, { timeout: 30_000 })
    .toContainEqual(expect.objectContaining({ level: "WARN", skipped: 6 }))
})

it("lets no network id change the twin's path, even for a service that may read any", async () => {
  const authorization = `Bearer ${await world.idp.sign({ sub: "s", client_id: "s", scope: "grid.read" })}`
  // fetch would resolve the dots itself.
  const status = (id: string) =>
    new Promise((resolve) =>
      get(app.url, { path: `/api/grid/${id}/summary`, headers: { authorization } }, (reply) =>
        resolve(reply.resume().statusCode),
      ),
    )
  for (const id of [
    "..",
    "%2e%2e",
    ".",
    "a%2Fb",
    "..%2F..%2Fadmin",
    "a%252Fb",
    "a%5Cb",
    "a%3Fb",
    "a%23b",
    "a%00",
    "a%0D%0A",
    "x".repeat(300),
  ]) {
    expect([id, await status(id)]).toEqual([id, 422])
  }
  expect(await status("citt%C3%A0%20a;b")).toBe(200)
  expect(world.twin.calls.map((call) => call.path)).toEqual(["/grid/citt%C3%A0%20a%3Bb/summary"])
})

describe("when the twin fails", () => {
  const firstAnswer = async (env: Record<string, string> = {}) => {
    await using replica = await world.serveInProcess(env)
    const { status, json } = await replica.get("/api/grid/north/wind/alert-distribution", world.north)
    return [status, json.detail]
  }
  const detail = "DT error: wind_alert_distribution"

  it.each([
    [400, 400],
    [422, 422],
    [501, 501],
    [401, 502],
    [403, 502],
    [302, 502],
  ])("its %d is our %d", async (theirs, ours) => {
    world.twin.override(() => ({ status: theirs, body: { detail: "private" }, headers: { location: "/elsewhere" } }))
    expect(await firstAnswer()).toEqual([ours, detail])
    expect(world.twin.calls).toHaveLength(theirs === 401 ? 2 : 1)
  })

  it("nonsense and silence are 502 and 504", async () => {
    world.twin.override(() => ({ raw: "<html>" }))
    expect(await firstAnswer()).toEqual([502, detail])
    world.twin.override(never)
    expect(await firstAnswer({ DT_TIMEOUT_SECONDS: "0.2" })).toEqual([504, detail])
  })

  it("unreachable is 502 and unconfigured 503", async () => {
    expect(await firstAnswer({ DIGITAL_TWIN_API_URL: `http://127.0.0.1:${await freePort()}` })).toEqual([502, detail])
    expect(await firstAnswer({ DIGITAL_TWIN_API_URL: "" })).toEqual([503, "Digital Twin API not configured"])
  })

  it("a refused token is replaced, unseen by the user", async () => {
    world.twin.override(() => (world.twin.calls.length === 1 ? { status: 401 } : undefined))
    expect((await app.get("/api/grid/south/summary", world.south)).json).toEqual({ path: "/grid/south/summary" })
    expect(new Set(world.twin.calls.map((call) => call.headers.authorization)).size).toBe(2)
    expect(world.idp.callsTo("/token").filter((call) => call.text.endsWith("scope=twin.read"))).toHaveLength(2)
  })
})
