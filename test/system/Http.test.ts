import { request } from "node:http"
import { Readable } from "node:stream"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { memberOf } from "../support/identityProvider.ts"
import { type Replica, startWorld, type World } from "../support/world.ts"

const ORIGIN = "https://grid.example.org"

let world: World
let app: Replica
beforeAll(async () => {
  world = await startWorld()
  app = await world.serve({ CORS_ORIGINS: `["${ORIGIN}"]`, JWT_HEADER_NAME: "X-Token" })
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

  it("describes a user who has no e-mail address and several DSOs", async () => {
    const token = await world.idp.sign({ sub: "u", preferred_username: "desk", ...memberOf("south", "north") })
    expect((await app.get("/api/me", token, { "accept-language": "it-IT,en;q=0.8" })).json).toEqual({
      user: {
        sub: "u",
        email: null,
        name: null,
        preferred_username: "desk",
        locale: "it",
        network_id: "south",
        network_ids: ["south", "north"],
        organization: "south",
      },
    })
    expect(await app.get("/api/me", await world.idp.operator("u"))).toMatchObject({
      status: 403,
      text: '{"detail":"DSO organisation membership required"}',
    })
  })

  it("answers 503, not 401, while it has never seen the keys", async () => {
    const blind = await world.serve({ CELINE_OIDC_JWKS_URI: `${world.idp.url}/not-keys` })
    expect(await blind.get("/api/me", world.north)).toMatchObject({
      status: 503,
      json: { detail: "Identity provider unavailable" },
    })
    await blind.stop()
  })
})

describe("what no route takes", () => {
  it.each([
    ["GET", "/api/nothing", false, 401, "Missing authentication token"],
    ["POST", "/api/me", false, 401, "Missing authentication token"],
    ["GET", "/api/nothing", true, 404, "Not Found"],
    ["GET", "/API/me", true, 404, "Not Found"],
    ["GET", "//example.org/", true, 404, "Not Found"],
    ["GET", "/api/%zz", true, 404, "Not Found"],
    ["GET", "/local/mailbox", true, 404, "Not Found"],
    ["POST", "/api/me", true, 405, "Method Not Allowed"],
    ["POST", "/health", false, 405, "Method Not Allowed"],
    ["HEAD", "/api/me", true, 405, undefined],
  ])("%s %s, signed in: %s", async (method, route, isSignedIn, status, detail) => {
    const reply = await app.call(method, route, isSignedIn ? world.north : undefined)
    expect([reply.status, reply.json]).toEqual([status, detail && { detail }])
  })

  it("redirects a trailing slash", async () => {
    const reply = await app.get("/api/grid/north/risks/?dates=x", world.north)
    expect([reply.status, reply.headers.get("location")]).toEqual([307, "/api/grid/north/risks?dates=x"])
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

describe("bad input names its field and stores nothing", () => {
  const good = { risk_types: ["wind"], threshold: "ALERT" }
  const faults = (reply: { json: { detail: Array<{ type: string; loc: Array<unknown> }> } }) =>
    reply.json.detail.map(({ type, loc }) => `${type} ${loc.join(".")}`)

  it.each([
    [{}, ["missing body.risk_types", "missing body.threshold"]],
    [
      { risk_types: null, threshold: null, active: null },
      ["list_type body.risk_types", "literal_error body.threshold", "bool_type body.active"],
    ],
    [{ ...good, risk_types: [] }, ["value_error body.risk_types"]],
    [{ ...good, active: "perhaps" }, ["bool_parsing body.active"]],
    [{ ...good, recipients: ["a@example.org"] }, ["string_type body.recipients"]],
    [{ ...good, recipients: "a@example.org, typo" }, ["value_error body.recipients"]],
    [{ ...good, recipients: "Desk\u0000 <a@example.org>" }, ["value_error body.recipients"]],
    [{ ...good, recipients: "Desk\ud800 <a@example.org>" }, ["value_error body.recipients"]],
    ['{"risk_types" 1}', ["json_invalid body.14"]],
    ["", ["missing body"]],
    ["null", ["model_attributes_type body"]],
  ])("a rule of %j", async (body, expected) => {
    const reply = await app.call("POST", "/api/alert-rules", world.south, body)
    expect([reply.status, faults(reply)]).toEqual([422, expected])
    expect((await app.get("/api/alert-rules", world.south)).json).toEqual([])
  })

  it("words a fault as FastAPI does", async () => {
    expect((await app.call("POST", "/api/alert-rules", world.south, { ...good, risk_types: ["ice"] })).json).toEqual({
      detail: [
        {
          type: "literal_error",
          loc: ["body", "risk_types", 0],
          msg: "Input should be 'wind' or 'heat'",
          input: "ice",
          ctx: { expected: "'wind' or 'heat'" },
        },
      ],
    })
  })

  it("survives a body that is nested very deeply", async () => {
    const reply = await app.call(
      "POST",
      "/api/alert-rules",
      world.south,
      `{"risk_types":${"[".repeat(200_000)}${"]".repeat(200_000)}}`,
    )
    expect([reply.status, reply.json.detail[0].loc[0]]).toEqual([422, "body"])
  })

  it.each([
    "example.org/hook",
    "ftp://example.org",
    "https:example.org",
    "https://exa mple.org",
    "javascript:alert(1)",
    "https://example.org/\u0000",
  ])("a webhook URL of %j", async (webhook_url) => {
    const reply = await app.call("PUT", "/api/notification-settings", world.south, {
      webhook_url,
      email_recipients: "a@example.org",
    })
    expect([reply.status, faults(reply)]).toEqual([422, ["value_error body.webhook_url"]])
    expect((await app.get("/api/notification-settings", world.south)).json.email_recipients).toBeNull()
  })

  it.each([
    ["/api/grid/north/trendline", ["missing query.date_from", "missing query.date_to"]],
    ["/api/grid/north/risks-8h?slot=x", ["missing query.dates", "int_parsing query.slot.0"]],
    [
      "/api/grid/north/risk-km?dates=d&level=town&min_level=NORMAL",
      ["string_pattern_mismatch query.level", "string_pattern_mismatch query.min_level"],
    ],
    ["/api/grid/north/wind/map?line_name=a%00", ["value_error query.line_name.0"]],
  ])("%s", async (route, expected) => {
    expect(faults(await app.get(route, world.north))).toEqual(expected)
  })

  it("a rule id that is no UUID, and a slot that does not exist", async () => {
    expect(faults(await app.call("DELETE", "/api/alert-rules/1", world.north))).toEqual(["uuid_parsing path.rule_id"])
    expect((await app.get("/api/grid/north/risks-8h?dates=d&slot=3", world.north)).json).toEqual({
      detail: "slot must be 0, 1 or 2",
    })
  })

  it("a body over 1 MiB, whether or not its length is declared", async () => {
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

  it("a body that is not declared as JSON", async () => {
    expect(
      (await app.call("POST", "/api/alert-rules", world.south, good, { "content-type": "text/plain" })).status,
    ).toBe(415)
  })
})
