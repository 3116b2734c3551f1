import { randomUUID } from "node:crypto"
import { afterAll, beforeAll, beforeEach, expect, it } from "vitest"
import { scratch } from "../../support/command.ts"
import { memberOf } from "../../support/identityProvider.ts"
import { PERIOD, risk } from "../../support/neighbours.ts"
import { until } from "../../support/network.ts"
import { type InProcessReplica, startWorld, type World } from "../../support/world.ts"

let world: World
let app: InProcessReplica
beforeAll(async () => {
  world = await startWorld()
  app = await world.serveInProcess({ WEBHOOK_ALLOWED_NETWORKS: "127.0.0.1" })
})
beforeEach(() => {
  for (const stub of [world.nudging, world.receiver]) stub.override()
})
afterAll(() => world[Symbol.asyncDispose]())

let networks = 0

/** A network of its own with a storm on the way, an administrator, and a colleague who has one rule. */
async function team(claims: object = { name: "Head of control" }) {
  const network = `network-${++networks}`
  const [ownerId, adminId] = [`owner-${networks}`, `admin-${networks}`]
  const owner = await world.idp.operator(ownerId, network)
  const admin = await world.idp.sign({ sub: adminId, scope: "grid.admin", ...memberOf(network), ...claims })
  world.twin.rows[network] = { risks: [risk("wind", "ALERT")] }
  const rule = await app.addRule(owner)
  const base = `/api/networks/${network}`
  return { network, ownerId, adminId, owner, admin, rule, base, route: `${base}/alert-rules/${rule.id}` }
}

it("lists the network's rules, and no other network's", async () => {
  const [{ admin, adminId, rule, base }] = [await team(), await team()]
  const own = await app.addRule(admin, { active: false })
  const list = async (query = "") => (await app.get(`${base}/alert-rules${query}`, admin)).json
  expect(await list()).toEqual([rule, own])
  expect(await list(`?user_id=${adminId}`)).toEqual([own])
  expect([await list("?limit=1"), await list("?offset=1"), await list("?offset=2")]).toEqual([[rule], [own], []])
  for (const query of ["limit=1001", "limit=0", "offset=-1", "user_id=%00"])
    expect((await app.get(`${base}/alert-rules?${query}`, admin)).status, query).toBe(422)
})

it("refuses colleagues, outsiders and services on every route", async () => {
  const [{ owner, admin, rule, base, route }, other] = [await team(), await team()]
  const refused = [
    [owner, "missing grid.admin scope"],
    [other.admin, "network_id mismatch: user does not belong to the requested DSO"],
    [await world.idp.sign({ sub: "service", client_id: "service", scope: "grid.admin" }), "access denied"],
  ]
  for (const [token, detail] of refused) {
    const replies = [
      ...["alert-rules", "alert-history", "alert-audit"].map((path) => app.get(`${base}/${path}`, token)),
      ...["PATCH", "DELETE"].map((method) => app.call(method, route, token, { active: false })),
    ]
    for (const reply of await Promise.all(replies)) expect(reply).toMatchObject({ status: 403, json: { detail } })
  }
  for (const method of ["PATCH", "DELETE"])
    for (const id of [rule.id, randomUUID()])
      expect((await app.call(method, `${other.base}/alert-rules/${id}`, other.admin, { active: false })).status).toBe(
        404,
      )
  expect((await app.get(`${base}/alert-rules`, admin)).json).toEqual([rule])
})

it("tells the owner and the log who paused a rule, and resumes only what an administrator paused", async () => {
  const { network, owner, ownerId, admin, adminId, rule, route } = await team()
  const paused_by = { user_id: adminId, name: "Head of control" }
  const paused = (await app.call("PATCH", route, admin, { active: false })).json
  expect(paused).toEqual({ ...rule, active: false, paused_by, updated_at: expect.any(String) })
  expect((await app.get("/api/alert-rules", owner)).json).toEqual([paused])
  const line = await until("the log line", () =>
    app.logs().find((log) => JSON.stringify(log).includes(rule.id) && /administrator/.test(log.message)),
  )
  expect(line).toMatchObject({
    message: "An administrator paused a rule",
    actor: adminId,
    owner: ownerId,
    network_id: network,
  })

  expect((await app.call("PATCH", route, admin, { active: true })).json.active).toBe(true)
  const own = await app.call("PATCH", `/api/alert-rules/${rule.id}`, owner, { active: false, paused_by })
  expect(own.json).not.toHaveProperty("paused_by")
  expect((await app.call("PATCH", route, admin, { active: true })).status).toBe(409)
})

it("keeps the record of a deletion for the administrators, and for the owner while they are a member", async () => {
  // PostgreSQL cannot store this name, which must not keep its bearer from acting.
  const { network, owner, ownerId, admin, adminId, rule, base, route } = await team({
    name: "a\u0000b",
    email: "head@example.org",
  })
  await app.call("PATCH", route, admin, { active: false })
  expect(await app.call("DELETE", route, admin)).toMatchObject({ status: 204, text: "" })
  expect((await app.get("/api/alert-rules", owner)).json).toEqual([])

  const actor = { user_id: adminId, name: "head@example.org" }
  for (const [path, token] of [
    [`${base}/alert-audit`, admin],
    ["/api/alert-audit", owner],
  ]) {
    const first = (await app.get(`${path}?limit=1`, token)).json
    expect(first.items).toMatchObject([
      { action: "deleted", actor, rule: { id: rule.id, recipients: rule.recipients } },
    ])
    expect((await app.get(`${path}?cursor=${first.next_cursor}`, token)).json).toMatchObject({
      items: [{ action: "paused", actor, rule }],
      next_cursor: null,
    })
  }
  for (const token of [await world.idp.operator("colleague", network), await world.idp.sign({ sub: ownerId })])
    expect((await app.get("/api/alert-audit", token)).json).toEqual({ items: [], next_cursor: null })
})

it.each(["PATCH", "DELETE"])("stops the owner's unsent alert at once after a %s", async (method) => {
  const { network, owner, admin, route } = await team()
  world.nudging.override(() => ({ status: 503, headers: { "retry-after": "600" } }))
  await world.judgeRun({ namespace: network })
  await until("the first attempt", async () => (await app.history(owner))[0]?.deliveries[0].last_error)
  await app.call(method, route, admin, { active: false })
  expect(await app.history(owner)).toMatchObject([{ deliveries: [{ status: "suppressed" }] }])
})

it("pages through everyone's history, and shows nobody's webhook URL or secret", async () => {
  const { network, owner, ownerId, admin, adminId, base, route } = await team()
  await app.addRule(admin, { recipients: "night@example.org" })
  await app.call("PUT", "/api/notification-settings", owner, { webhook_url: `${world.receiver.url}/private-path` })
  const { secret } = (await app.get("/api/notification-settings/webhook-secret", owner)).json
  world.receiver.override(() => ({ status: 410 }))
  await world.judgeRun({ namespace: network })
  expect(await app.settledHistory(owner, 1)).toEqual([expect.stringContaining("webhook failed")])

  const first = await app.get(`${base}/alert-history?limit=1`, admin)
  const second = await app.get(`${base}/alert-history?limit=1&cursor=${first.json.next_cursor}`, admin)
  const items = [...first.json.items, ...second.json.items]
  expect(second.json.next_cursor).toBeNull()
  expect(items).toContainEqual({ ...(await app.history(owner))[0], user_id: ownerId })
  expect(items).toContainEqual(expect.objectContaining({ user_id: adminId }))

  const others = [
    await app.call("PATCH", route, admin, { active: false }),
    await app.get(`${base}/alert-rules`, admin),
    await app.get(`${base}/alert-audit`, admin),
  ]
  for (const { status, text } of [first, second, ...others]) {
    expect(status).toBe(200)
    for (const hidden of ["private-path", new URL(world.receiver.url).host, secret]) expect(text).not.toContain(hidden)
  }
})

const DRAFT = { risk_types: ["wind"], threshold: "ALERT" }
const PREVIEW = `/api/alert-rules/preview?period=${PERIOD}`

it("asks the policy about the network that a rule is written to", async () => {
  using policy = scratch({
    "grid.rego": 'package celine.grid.access\n\nallow if input.resource.attributes.network_id != "closed"\n',
  })
  await using strict = await world.serveInProcess({ CELINE_POLICIES_DIR: policy.path })
  const token = await world.idp.operator("restricted", "closed", "open")
  const rule = await strict.addRule(token, { network_id: "open" })
  const route = `/api/alert-rules/${rule.id}`
  for (const network_id of ["closed", undefined, "elsewhere"])
    for (const path of ["/api/alert-rules", PREVIEW])
      expect((await strict.call("POST", path, token, { ...DRAFT, network_id })).status).toBe(403)
  expect((await strict.call("PATCH", route, token, { network_id: "closed" })).status).toBe(403)
  expect((await strict.get("/api/alert-rules", token)).json).toEqual([rule])

  await world.sql(`UPDATE alert_rules SET network_id = '' WHERE id = '${rule.id}'`)
  expect((await strict.call("PATCH", route, token, {})).status).toBe(403)
  expect((await strict.call("PATCH", route, token, { network_id: "open" })).json.network_id).toBe("open")
  // This policy allows any action, but it was not written with administrators in mind.
  expect((await strict.get("/api/networks/open/alert-rules", token)).status).toBe(403)
})

it.each([
  ["a typo", "desk@example.org; typo"],
  ["more than the limit", "desk@example.org ".repeat(1000)],
])("edits and previews a rule whose stored recipients hold %s, if they come back unchanged", async (_, recipients) => {
  const [{ owner, rule }, stranger] = [await team(), await team()]
  const other = await app.addRule(owner)
  await world.sql(`UPDATE alert_rules SET recipients = '${recipients}' WHERE id = '${rule.id}'`)
  const [route, saved] = [`/api/alert-rules/${rule.id}`, { ...DRAFT, threshold: "WARNING", recipients }]
  expect((await app.call("PATCH", route, owner, saved)).json).toMatchObject(saved)
  expect((await app.call("POST", PREVIEW, owner, saved)).json.recipients).toEqual(["desk@example.org"])

  const refusals = [
    app.call("PATCH", route, owner, { recipients: `${recipients} ` }),
    app.call("PATCH", `/api/alert-rules/${other.id}`, owner, saved),
    app.call("POST", "/api/alert-rules", owner, saved),
    app.call("POST", PREVIEW, stranger.owner, saved),
  ]
  for (const reply of await Promise.all(refusals))
    expect(reply).toMatchObject({ status: 422, json: { detail: [{ loc: ["body", "recipients"] }] } })
  expect((await app.call("PATCH", route, owner, { risk_types: [], recipients: "new typo" })).json.detail).toMatchObject(
    [
      { loc: ["body", "risk_types"] },
      { loc: ["body", "recipients"], input: "new typo", msg: "Value error, not an e-mail address: new, typo" },
    ],
  )
})

it("saves settings whose invalid stored values come back unchanged", async () => {
  const { owner, ownerId } = await team()
  const stored = { email_recipients: "typo", webhook_url: " example.org/hook" }
  await world.sql(
    `UPDATE notification_settings SET email_recipients = 'typo', webhook_url = ' example.org/hook' WHERE user_id = '${ownerId}'`,
  )
  const put = (changes: object) => app.call("PUT", "/api/notification-settings", owner, { ...stored, ...changes })
  expect((await put({})).json).toMatchObject(stored)
  expect((await put({ email_recipients: stored.webhook_url, webhook_url: "typo" })).json.detail).toHaveLength(2)
  expect((await put({ email_recipients: "a@example.org" })).json).toMatchObject({
    ...stored,
    email_recipients: "a@example.org",
  })
  expect((await put({})).json.detail).toMatchObject([{ loc: ["body", "email_recipients"] }])
})

it("logs once which setting lifts the need for grid.alerts.write, however many are refused", async () => {
  const advice = () => app.logs().filter(({ message }) => String(message).includes("GRID_ALERTS_REQUIRE_SCOPE=false"))
  const refuse = async (sub: string, claims: object) => {
    expect((await app.call("POST", "/api/alert-rules", await world.idp.sign({ sub, ...claims }), DRAFT)).status).toBe(
      403,
    )
    await until("the decision's line", () => app.logs().some(({ subject }) => subject === sub))
  }
  await refuse("without-operator", { scope: "grid.alerts.write" })
  expect(advice()).toEqual([])
  for (const sub of ["viewer-1", "viewer-2", "viewer-3"]) await refuse(sub, memberOf("north"))
  expect(advice()).toMatchObject([{ level: "WARN" }])
})
