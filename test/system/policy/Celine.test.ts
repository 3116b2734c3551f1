import { once } from "node:events"
import { request } from "node:http"
import { json as readJson } from "node:stream/consumers"
import { afterAll, describe, expect, it } from "vitest"
import { memberOf, newKey } from "../../support/identityProvider.ts"
import { until } from "../../support/network.ts"
import { startPolicyService } from "../../support/policyService.ts"

const policy = await startPolicyService()
afterAll(policy[Symbol.asyncDispose])
const { post, user, service } = policy

const GROUPS = ["viewers", "editors", "managers", "admins"]
const request_id = expect.stringMatching(/^[\da-f-]{36}$/)

/** Those of the actions that are allowed, as the matrices write them. */
async function allowedOf(route: string, token: string | undefined, body: object, actions: Array<string>) {
  const replies = await Promise.all(actions.map((action) => post(route, token, { ...body, action })))
  expect(replies.map(({ status }) => status)).toEqual(actions.map(() => 200))
  return actions.filter((_, index) => replies[index]?.json.allowed).join("/")
}

const READ_INTERNAL = {
  resource: { type: "dataset", id: "ds-energy-consumption", attributes: { access_level: "internal" } },
  action: { name: "read" },
}

describe("the documented examples", () => {
  const viewerReads = "user has viewer access and client has dataset.query scope"
  const dataset = { dataset_id: "ds", access_level: "internal" }
  it.each([
    ["/authorize", () => user("viewers", "dataset.query"), READ_INTERNAL, viewerReads],
    ["/dataset/access", () => user("viewers", "dataset.query"), { ...dataset, action: "read" }, viewerReads],
    [
      "/pipeline/transition",
      () => service(""),
      { pipeline_id: "p", from_state: "started", to_state: "running" },
      "valid transition from started to running",
    ],
    ["/dt/access", () => user("viewers", "dt.read"), { dt_id: "d", action: "read" }, "user can read dt data"],
    [
      "/dt/event",
      () => service("dt.write"),
      { dt_id: "d", event_type: "tick", simulation_state: null },
      "service can emit dt events",
    ],
    [
      "/userdata/access",
      () => user(),
      { resource_type: "dashboard", resource_id: "r", owner_id: "user-1", action: "read" },
      "user accessing own data",
    ],
  ])("%s", async (route, token, body, reason) => {
    expect((await post(route, await token(), body)).json).toEqual({ allowed: true, reason, request_id })
  })

  it("/dataset/filters", async () => {
    const editor = await user("editors", "dataset.query", memberOf("org-123"))
    expect((await post("/dataset/filters", editor, dataset)).json).toEqual({
      allowed: true,
      filters: [
        { field: "organization_id", operator: "eq", value: "org-123" },
        { field: "classification", operator: "in", value: ["public", "internal"] },
      ],
      reason: "filters applied based on user context",
      request_id,
    })
    expect((await post("/dataset/filters", undefined, dataset)).json).toMatchObject({ allowed: false, filters: [] })
  })

  it("/health and /ready, which counts what was remembered", async () => {
    const state = { status: "healthy", version: expect.any(String), policies_loaded: true }
    const policy_count = expect.any(Number)
    expect((await policy.get("/health")).json).toEqual({ ...state, details: { policy_count } })
    const { hits, misses } = (await policy.get("/ready")).json.details.cache
    const token = await user("viewers", "dataset.query")
    for (let time = 0; time < 3; time++) await post("/authorize", token, READ_INTERNAL)
    expect((await policy.get("/ready")).json).toEqual({
      ...state,
      details: { policy_count, cache: { hits: hits + 2, misses: misses + 1 } },
    })
  })

  it("the errors", async () => {
    const invalid = await post("/authorize", await user(), { ...READ_INTERNAL, resource: { type: "invalid", id: "1" } })
    expect([invalid.status, invalid.json]).toEqual([400, { detail: "Unknown resource type: invalid" }])
    const basic = await post("/authorize", undefined, READ_INTERNAL, { authorization: "Basic dTpw" })
    expect([basic.status, basic.json]).toEqual([401, { detail: "Invalid authorization header format" }])
  })

  it("the API's description", async () => {
    expect(Object.keys((await policy.get("/openapi.json")).json.paths)).toEqual(
      expect.arrayContaining(["/authorize", "/mqtt/acl", "/grants/{id}", "/authz-check/v1/is-allowed"]),
    )
    for (const page of ["/docs", "/redoc", "/redoc.js"]) expect((await policy.get(page)).status).toBe(200)
  })
})

describe("the dataset matrix", () => {
  // Anonymous, a user in no group, the four groups, and a service.
  it.each([
    ["open", "", ["read", "read", "read", "read", "read", "read/write", "read"]],
    ["open", "dataset.query", ["read", "read", "read", "read", "read", "read/write", "read"]],
    ["open", "dataset.admin", ["read", "read", "read", "read", "read", "read/write/admin", "read/write/admin"]],
    ["internal", "", ["", "", "", "", "", "read/write", ""]],
    ["internal", "dataset.query", ["", "", "read", "read", "read", "read/write", "read"]],
    ["internal", "dataset.admin", ["", "", "read", "read/write", "read/write", "read/write/admin", "read/write/admin"]],
    ["restricted", "", ["", "", "", "", "", "", ""]],
    ["restricted", "dataset.query", ["", "", "", "", "", "", ""]],
    ["restricted", "dataset.admin", ["", "", "", "", "", "read/write/admin", "read/write/admin"]],
  ])("%s, with the scope '%s'", async (access_level, scope, row) => {
    const tokens = await Promise.all([
      user(undefined, scope),
      ...GROUPS.map((group) => user(group, scope)),
      service(scope),
    ])
    const cells = [undefined, ...tokens].map((token) =>
      allowedOf("/dataset/access", token, { dataset_id: "d", access_level }, ["read", "write", "admin"]),
    )
    expect(await Promise.all(cells)).toEqual(row)
  })
})

describe("the twin's matrix", () => {
  // A user in no group, the four groups, and a service.
  it.each([
    ["dt.read", ["", "read", "read", "read", "read", "read"]],
    ["dt.write", ["", "", "write", "write", "write", "write"]],
    ["dt.simulate", ["", "", "", "simulate", "simulate", "simulate"]],
    ["dt.admin", ["", "", "", "", "admin", "admin"]],
    ["dataset.admin", ["", "", "", "", "", ""]],
  ])("with the scope %s", async (scope, row) => {
    const tokens = await Promise.all([
      user(undefined, scope),
      ...GROUPS.map((group) => user(group, scope)),
      service(scope),
    ])
    const actions = ["read", "write", "simulate", "admin"]
    expect(await Promise.all(tokens.map((token) => allowedOf("/dt/access", token, { dt_id: "d" }, actions)))).toEqual(
      row,
    )
  })

  it("lets no user, and no mere reader, emit events", async () => {
    for (const token of [await user("admins", "dt.admin"), await service("dt.read")])
      expect((await post("/dt/event", token, { dt_id: "d", event_type: "tick" })).json.allowed).toBe(false)
  })
})

it("allows six of the 36 transitions", async () => {
  const states = ["pending", "started", "running", "completed", "failed", "cancelled"]
  const token = await service("")
  const valid = []
  for (const from_state of states)
    for (const to_state of states)
      if ((await post("/pipeline/transition", token, { pipeline_id: "p", from_state, to_state })).json.allowed)
        valid.push(`${from_state}>${to_state}`)
  expect(valid.join(" ")).toBe(
    "pending>started pending>cancelled started>running started>cancelled running>completed running>failed",
  )
})

it.each([
  ["the owner", () => user(), { owner_id: "user-1" }, "read/write/delete/share"],
  ["a user it is shared with", () => user(), { shared_with: ["user-1"] }, "read"],
  ["a group it is shared with", () => user("crew"), { shared_with_groups: ["crew"] }, "read"],
  ["an admin with the scope", () => user("admins", "userdata.admin"), {}, "read/write/delete/share"],
  ["an admin without it", () => user("admins"), {}, ""],
  ["a manager with it", () => user("managers", "userdata.admin"), {}, ""],
  ["another user", () => user("viewers"), { shared_with: ["user-3"], shared_with_groups: ["crew"] }, ""],
])("user data, for %s", async (_, token, fields, cell) => {
  const body = { resource_type: "profile", resource_id: "r", owner_id: "user-2", ...fields }
  expect(await allowedOf("/userdata/access", await token(), body, ["read", "write", "delete", "share"])).toBe(cell)
})

it.each([
  ["pipeline", "p", {}, { name: "transition", context: { from_state: "pending", to_state: "started" } }],
  ["dt", "d", {}, { name: "read" }],
  ["topic", "celine/pipelines/runs/grid", {}, { name: "subscribe" }],
  ["userdata", "r", { owner_id: "user-1" }, { name: "share" }],
  ["dataset", "d", { access_level: "internal" }, { name: "read" }],
])("/authorize decides on a %s, and wants a token for it", async (type, id, attributes, action) => {
  const token = await user("viewers", "dt.read pipelines.runs.read dataset.query")
  const resource = { type, id, attributes }
  expect((await post("/authorize", token, { resource, action })).json.allowed).toBe(true)
  expect((await post("/authorize", token, { resource, action: { name: "other" } })).json.allowed).toBe(false)
  expect((await post("/authorize", undefined, { resource, action })).status).toBe(401)
})

describe("MQTT", () => {
  const topic = "celine/digital-twin/events/pump/123"
  const form = (route: string, fields: Record<string, string>) =>
    post(route, undefined, String(new URLSearchParams(fields)), { "content-type": "application/x-www-form-urlencoded" })

  it("takes the token from the header, the user name or the password", async () => {
    const token = await service("")
    const replies = await Promise.all([
      post("/mqtt/user", token),
      post("/mqtt/user", undefined, { username: token, password: "jwt", clientid: "c" }),
      form("/mqtt/user", { username: "jwt", password: token }),
      form("/mqtt/user", { username: token, password: "jwt" }),
    ])
    for (const { status, json } of replies) expect([status, json]).toEqual([200, { ok: true, reason: "authenticated" }])
  })

  it("refuses with a 403 a name alone, and a token that is forged or has expired", async () => {
    const bad = [
      await policy.idp.sign({ sub: "s" }, await newKey()),
      await policy.idp.sign({ sub: "s", exp: 1 }),
      "svc-1",
    ]
    for (const username of bad)
      for (const route of ["user", "acl", "superuser"])
        expect(await post(`/mqtt/${route}`, undefined, { username, topic, acc: 1 })).toMatchObject({
          status: 403,
          json: { ok: false },
        })
  })

  it.each([
    ["digital-twin.events.read", [1, 4, 5]],
    ["digital-twin.events.write", [2]],
    ["digital-twin.events.read digital-twin.events.write", [1, 2, 3, 4, 5, 6, 7]],
    ["digital-twin.events.*", [1, 2, 3, 4, 5, 6, 7]],
    ["digital-twin.admin", [1, 2, 3, 4, 5, 6, 7]],
    ["digital-twin.values.* pipelines.admin", []],
  ])("with %s, allows the masks %j as JSON and as a form", async (scope, masks: Array<number>) => {
    const username = await service(scope)
    for (const acc of [1, 2, 3, 4, 5, 6, 7]) {
      const expected = masks.includes(acc)
        ? [200, { ok: true, reason: "authorized" }]
        : [403, { ok: false, reason: "insufficient privileges" }]
      for (const { status, json } of [
        await post("/mqtt/acl", undefined, { username, topic, clientid: "c", acc }),
        await post("/mqtt/acl", username, { username: "svc-1", topic, clientid: "c", acc }),
        await form("/mqtt/acl", { username, topic, clientid: "c", acc: String(acc) }),
      ])
        expect([status, json]).toEqual(expected)
    }
  })

  it("knows a superuser", async () => {
    expect((await post("/mqtt/superuser", undefined, { username: await service("mqtt.admin") })).json).toEqual({
      ok: true,
      reason: "superuser",
    })
    expect((await form("/mqtt/superuser", { username: await user("viewers", "mqtt.admin") })).status).toBe(403)
  })
})

it.each([
  ["/authorize", "{", "body: must be JSON"],
  ["/authorize", "", "body: must be JSON"],
  ["/authorize", [], "body: must be an object"],
  [
    "/authorize",
    { resource: { type: "dt" }, action: { name: 1 } },
    "resource.id: is required; action.name: must be text",
  ],
  ["/authorize", { ...READ_INTERNAL, context: { a: ["\u0000"] } }, "context.a[0]: must be UTF-8 text without NUL"],
  ["/authorize", `{"context": ${"[".repeat(5000)}${"]".repeat(5000)}}`, "levels deep"],
  ["/dataset/access", { dataset_id: "d", access_level: "secret", action: "read" }, "access_level: must be open or"],
  ["/pipeline/transition", { pipeline_id: "", from_state: "pending", to_state: "started" }, "pipeline_id: must not be"],
  [
    "/authorize",
    { ...READ_INTERNAL, resource: { type: "dataset", id: "d", attributes: { access_level: "opne" } } },
    "access_level must be open",
  ],
  ["/mqtt/acl", { topic: "t", acc: 0 }, "acc: must be from 1 to 7"],
  ["/mqtt/acl", { topic: "t", acc: 9 }, "acc: must be from 1 to 7"],
  ["/mqtt/acl", { acc: 1 }, "topic: is required"],
])("%s refuses a bad body, and names the field (%#)", async (route, body, detail) => {
  expect(await post(route, await user(), body)).toMatchObject({
    status: 400,
    json: { detail: expect.stringContaining(detail) },
  })
})

it("refuses a large body, and an unknown path", async () => {
  expect((await post("/authorize", await user(), { padding: "x".repeat(300_000) })).status).toBe(413)
  expect(await policy.get("/nothing")).toMatchObject({ status: 404, json: { detail: "Not Found" } })
})

it("answers /authorize alike with a trace and without", async () => {
  const traced = { traceparent: "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01" }
  const bodies = [
    READ_INTERNAL,
    { ...READ_INTERNAL, action: { name: "write" } },
    { ...READ_INTERNAL, context: { a: "\ud800" } },
    { action: 1 },
    "\ufeff{}",
    "{",
  ]
  for (const body of bodies) {
    const seen = []
    for (const headers of [{}, traced]) {
      for (const token of [await user("viewers", "dataset.query"), "a.b.c"]) {
        const reply = await post("/authorize", token, body, { ...headers, "x-request-id": "same" })
        seen.push([reply.status, reply.text, reply.headers.get("content-type"), reply.headers.get("x-request-id")])
      }
    }
    expect(seen.slice(0, 2)).toEqual(seen.slice(2))
  }
})

it("reads a body that comes in parts", async () => {
  const body = JSON.stringify(READ_INTERNAL)
  const headers = { authorization: `Bearer ${await user("admins")}`, "content-length": body.length }
  const sending = request(`${policy.url}/authorize`, { method: "POST", headers })
  sending.write(body.slice(0, 20))
  await policy.get("/health")
  const [reply] = await once(sending.end(body.slice(20)), "response")
  expect(await readJson(reply)).toMatchObject({ allowed: true })
})

it("remembers an answer for its own token only", async () => {
  const [viewer, stranger] = [await user("viewers", "dataset.query"), await user()]
  const answers = []
  for (const token of [viewer, stranger, viewer, stranger])
    answers.push((await post("/authorize", token, READ_INTERNAL)).json)
  expect(answers.map(({ allowed }) => allowed)).toEqual([true, false, true, false])
  expect(new Set(answers.map((answer) => answer.request_id)).size).toBe(4)
})

it("logs every decision, remembered or not, with its request and trace and without a token", async () => {
  const token = await user("viewers", "dataset.query")
  const trace_id = "4bf92f3577b34da6a3ce929d0e0e4736"
  for (const id of ["first", "second"]) {
    const headers = {
      "x-request-id": id,
      "x-source-service": "twin",
      traceparent: `00-${trace_id}-00f067aa0ba902b7-01`,
    }
    const reply = await post("/authorize", token, READ_INTERNAL, headers)
    expect([reply.json.request_id, reply.headers.get("x-request-id")]).toEqual([id, id])
    expect(await until("the line", () => policy.decisions().find((line) => line.request_id === id))).toMatchObject({
      id: request_id,
      subject: "user-1",
      action: "read",
      resource: "dataset:ds-energy-consumption",
      result: "allow",
      reason: reply.json.reason,
      policy_revision: expect.stringMatching(/^[\da-f]{12}$/),
      trace_id,
      source_service: "twin",
    })
  }
  expect(policy.output).not.toContain("eyJ")
})
