import { request } from "node:http"
import { Readable } from "node:stream"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { type InProcessReplica, startWorld, type World } from "../support/world.ts"

const ORIGIN = "https://grid.example.org"

let world: World
let app: InProcessReplica
beforeAll(async () => {
  world = await startWorld()
  app = await world.serveInProcess({ CORS_ORIGINS: `["${ORIGIN}"]`, JWT_HEADER_NAME: "X-Token" })
})
afterAll(() => world[Symbol.asyncDispose]())

describe("who gets in", () => {
  it("every operation in the OpenAPI document needs a good token, but the two probes", async () => {
    const { paths } = (await app.get("/api/openapi.json")).json
    const open = []
    for (const [template, operations] of Object.entries<object>(paths)) {
      for (const method of Object.keys(operations)) {
        const attempts = [undefined, "garbage"].map((token) =>
          app.call(method.toUpperCase(), template.replace(/{\w+}/g, "x"), token),
        )
        if ((await Promise.all(attempts)).some((reply) => reply.status !== 401)) open.push(template)
      }
    }
    expect(open).toEqual(["/health", "/ready"])
    expect([paths["/health"].get.security, paths["/api/me"].get.security]).toEqual([[], [{ bearer: [] }]])
  })

  it("takes the proxy's header first, with no fallback from a bad one", async () => {
    const subject = async (headers: Record<string, string>) => {
      const reply = await app.get("/api/me", undefined, headers)
      return reply.json.user?.sub ?? reply.status
    }
    expect(await subject({ "x-token": world.north, authorization: `Bearer ${world.south}` })).toBe("north-operator")
    expect(await subject({ "x-token": `Bearer ${world.north}` })).toBe("north-operator")
    expect(await subject({ "x-token": "", authorization: `bEARER ${world.south}` })).toBe("south-operator")
    expect(await subject({ "x-token": "garbage", authorization: `Bearer ${world.south}` })).toBe(401)
    expect(await subject({ "x-auth-request-access-token": world.north })).toBe(401)
  })

  it("accepts 64 KiB of headers", async () => {
    const token = await world.idp.sign({
      sub: "u",
      groups: Array.from({ length: 1000 }, (_, index) => `/group-${index}`),
    })
    expect((await app.get("/api/ping", token, { cookie: `session=${"x".repeat(64 * 1024)}` })).json).toEqual({
      ok: true,
    })
  })

  it("answers 503, not 401, while it has never seen the keys", async () => {
    const blind = await world.serveInProcess({ CELINE_OIDC_JWKS_URI: `${world.idp.url}/not-keys` })
    expect(await blind.get("/api/me", world.north)).toMatchObject({
      status: 503,
      json: { detail: "Identity provider unavailable" },
    })
    await blind.stop()
  })
})

describe("what no route takes, as the listener reads it", () => {
  it.each([
    ["GET", "//example.org/", true, 404, "Not Found"],
    ["GET", "/api/%zz", true, 404, "Not Found"],
    ["GET", "/local/mailbox", true, 404, "Not Found"],
    ["HEAD", "/api/me", true, 405, undefined],
  ])("%s %s, signed in: %s", async (method, route, isSignedIn, status, detail) => {
    const reply = await app.call(method, route, isSignedIn ? world.north : undefined)
    expect([reply.status, reply.json]).toEqual([status, detail && { detail }])
  })
})

describe("CORS", () => {
  it("answers a preflight without a token", async () => {
    const headers = {
      origin: ORIGIN,
      "access-control-request-method": "PATCH",
      "access-control-request-headers": "content-type",
    }
    const reply = await app.call("OPTIONS", "/api/alert-rules/1", undefined, undefined, headers)
    expect(reply.status).toBe(204)
    expect(Object.fromEntries(reply.headers)).toMatchObject({
      "access-control-allow-origin": ORIGIN,
      "access-control-allow-credentials": "true",
      "access-control-allow-methods": expect.stringContaining("PATCH"),
      "access-control-allow-headers": "content-type",
    })
  })

  it("marks errors for the listed origin, and nothing for another", async () => {
    const requests = [
      ["/api/me", undefined],
      ["/api/grid/south/shapes", world.north],
      ["/api/nothing", world.north],
      ["/api/grid/north/trendline", world.north],
    ]
    for (const [route = "", token] of requests) {
      const allowed = async (origin: string) =>
        (await app.get(route, token, { origin })).headers.get("access-control-allow-origin")
      expect([await allowed(ORIGIN), await allowed("https://other.example.org")]).toEqual([ORIGIN, null])
    }
  })
})

it("refuses a body over 1 MiB, whether or not its length is declared", async () => {
  const padded = (bytes: number) => "{}".padEnd(bytes)
  const put = (body: string) => app.call("PUT", "/api/notification-settings", world.south, body)
  expect((await put(padded(1024 * 1024))).status).toBe(200)
  expect(await put(padded(1024 * 1024 + 1))).toMatchObject({
    status: 413,
    json: { detail: "Request body is larger than 1 MiB" },
  })

  const chunked = await new Promise((resolve, reject) => {
    const options = { method: "PUT", headers: { authorization: `Bearer ${world.south}` } }
    const outgoing = request(`${app.url}/api/notification-settings`, options, (response) =>
      resolve(response.resume().statusCode),
    )
    Readable.from([padded(1024 * 1024), " "]).pipe(outgoing.on("error", reject))
  })
  expect(chunked).toBe(413)
})
