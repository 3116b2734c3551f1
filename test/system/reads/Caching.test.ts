import { get, type IncomingMessage } from "node:http"
import { buffer } from "node:stream/consumers"
import { brotliDecompressSync, gunzipSync } from "node:zlib"
import { afterAll, beforeAll, beforeEach, expect, it } from "vitest"
import { shape, times } from "../../support/cappedTwin.ts"
import { PERIOD, risk } from "../../support/neighbours.ts"
import { isListening, until } from "../../support/network.ts"
import { type InProcessReplica, startWorld, type World } from "../../support/world.ts"

let world: World
let app: InProcessReplica
beforeAll(async () => {
  world = await startWorld()
  app = await world.serveInProcess()
})
beforeEach(() => world.twin.override())
afterAll(() => world[Symbol.asyncDispose]())

// fetch would add headers of its own and undo the compression.
const open = (replica: InProcessReplica, route: string, token: string, headers: Record<string, string> = {}) =>
  new Promise<IncomingMessage>((resolve) =>
    get(`${replica.url}/api/grid/${route}`, { headers: { authorization: `Bearer ${token}`, ...headers } }, resolve),
  )

async function raw(route: string, token: string, headers: Record<string, string> = {}) {
  const response = await open(app, route, token, headers)
  return { status: response.statusCode, headers: response.headers, body: await buffer(response) }
}

it("sends each encoding under its own strong tag, and 304 only to those who may read", async () => {
  world.twin.rows.north = { shapes: times(200, (index) => shape(index, { name: "Città" })) }
  const plain = await raw("north/shapes", world.north)
  expect([plain.headers["cache-status"], JSON.parse(plain.body.toString()).features.length]).toEqual([
    "celine-grid; fwd=miss",
    200,
  ])

  const tags = new Set()
  for (const [accepted, encoding] of [
    ["gzip, deflate, br", "br"],
    ["br;q=0.5, GZIP", "gzip"],
    ["*, br;q=0", "gzip"],
    ["gzip;q=0", undefined],
    ["zstd", undefined],
  ]) {
    const request = { "accept-encoding": accepted ?? "" }
    const { headers, body } = await raw("north/shapes", world.north, request)
    expect([headers["content-encoding"], headers["cache-status"], headers.age]).toEqual([
      encoding,
      expect.stringMatching(/^celine-grid; hit; ttl=\d+$/),
      expect.stringMatching(/^\d+$/),
    ])
    expect(
      (encoding === "br" ? brotliDecompressSync(body) : encoding === "gzip" ? gunzipSync(body) : body).equals(
        plain.body,
      ),
    ).toBe(true)
    expect([headers.etag, headers.vary]).toEqual([
      expect.stringMatching(/^"[\w-]+"$/),
      expect.stringMatching(/Accept-Encoding/i),
    ])
    tags.add(headers.etag)

    const known = { ...request, "if-none-match": `"other", W/${headers.etag}` }
    expect(await raw("north/shapes", world.north, known)).toMatchObject({
      status: 304,
      body: { length: 0 },
      headers: { etag: headers.etag, "cache-control": "public, max-age=3600" },
    })
    expect([
      (await raw("north/shapes", world.south, known)).status,
      (await raw("north/shapes", "garbage", known)).status,
    ]).toEqual([403, 401])
  }
  expect([tags.size, world.twin.callsTo("/north/values/shapes").length]).toEqual([3, 1])
})

it("has new data on every replica by the time that it tells the browser, and alerts on none from the cache", async () => {
  await using other = await world.serveInProcess()
  const token = await world.idp.operator("east-operator", "east")
  const level = async (replica: InProcessReplica) =>
    (await replica.get(`/api/grid/east/wind/alert-distribution?dates=${PERIOD}`, token)).json[0].risk_level
  world.twin.rows.east = { risks: [risk("wind", "WARNING")] }
  await app.addRule(token)
  const told = []
  for (const replica of [app, other]) {
    expect(await level(replica)).toBe("WARNING")
    const { body } = await fetch(`${replica.url}/api/grid/east/events`, {
      headers: { authorization: `Bearer ${token}` },
    })
    told.push(
      (async () => {
        for await (const text of body?.pipeThrough(new TextDecoderStream()) ?? []) if (text.includes("data:")) break
        return level(replica)
      })(),
    )
  }
  world.twin.rows.east = { risks: [risk("wind", "ALERT")] }
  expect(await level(app)).toBe("WARNING")
  await world.publishRun({ namespace: "east" })
  expect(await Promise.all(told)).toEqual(["ALERT", "ALERT"])
  await world.inbox(1)
})

it("says so when it serves an old answer, and answers 503 with Retry-After once the circuit is open", async () => {
  await raw("south/tile-index", world.south)
  await world.judgeRun({ namespace: "south" })
  world.twin.override(() => ({ status: 500 }))
  expect(await raw("south/tile-index", world.south)).toMatchObject({
    status: 200,
    headers: {
      "cache-status": expect.stringMatching(/^celine-grid; fwd=stale; ttl=-\d+; detail=twin-unavailable$/),
      age: expect.any(String),
      "cache-control": "no-cache",
    },
  })

  const replies = []
  for (let attempt = 0; attempt < 6; attempt++) replies.push(await raw("south/risks-now", world.south))
  expect(replies.map(({ status }) => status)).toEqual([500, 500, 500, 500, 500, 503])
  expect(replies[5]?.headers["retry-after"]).toMatch(/^[1-5]$/)
  world.twin.override()
  await until("the circuit to close", async () => (await raw("south/risks-now", world.south)).status === 200)
})

it("flags a map that it cannot complete, and keeps browsers from holding on to it", async () => {
  world.twin.override(() => ({ body: { type: "FeatureCollection", features: times(10_000, (id) => ({ id })) } }))
  const { json, headers } = await app.get("/api/grid/north/heat/map", world.north)
  expect([json.truncated, json.type, json.features.length, headers.get("cache-control")]).toEqual([
    true,
    "FeatureCollection",
    10_000,
    "no-cache",
  ])
})

it("sends a very large map whole: again, after a caller hung up, and to a slow reader during a shutdown", async () => {
  world.twin.rows.north = { shapes: times(3000, (index) => shape(index, { name: `${index}é`.repeat(1500) })) }
  const replica = await world.serve()
  const ask = () => open(replica, "north/shapes", world.north)

  const first = await ask()
  const whole = await buffer(first)
  expect(whole.length).toBeGreaterThan(16 * 1024 * 1024)
  expect([first.headers["content-length"], first.headers["content-type"]]).toEqual([
    String(whole.length),
    "application/json",
  ])
  expect(JSON.parse(whole.toString()).features).toHaveLength(3000)

  const [abandoned, slow] = await Promise.all([ask(), ask()])
  abandoned.destroy()
  const exited = replica.stop("SIGTERM")
  await until("the port to close", async () => !(await isListening(Number(new URL(replica.url).port))))
  expect((await buffer(slow)).equals(whole)).toBe(true)
  expect(await exited).toBe(0)
})
