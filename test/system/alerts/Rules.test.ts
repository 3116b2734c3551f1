import { afterAll, beforeAll, expect, it } from "vitest"
import { memberOf } from "../../support/identityProvider.ts"
import { type Replica, startWorld, type World } from "../../support/world.ts"

let world: World
let app: Replica
beforeAll(async () => {
  world = await startWorld()
  app = await world.serve()
})
afterAll(() => world[Symbol.asyncDispose]())

it("takes a rule through the frontend's steps", async () => {
  const token = await world.idp.operator("steps", "north")
  const rule = await app.addRule(token, { recipients: "", id: "mine", user_id: "other", network_id: "south" })
  expect(rule).toEqual({
    id: expect.stringMatching(/^[\da-f-]{36}$/),
    user_id: "steps",
    network_id: "north",
    risk_types: ["wind"],
    threshold: "ALERT",
    recipients: "",
    active: true,
    muted_until: null,
    operational_units: null,
    created_at: rule.updated_at,
    updated_at: expect.stringMatching(/\.\d{6}Z$/),
  })
  const route = `/api/alert-rules/${rule.id}`
  const saved = {
    risk_types: ["heat", "wind"],
    threshold: "WARNING",
    recipients: "Desk <a@example.org>;\nb@example.org",
    active: true,
  }
  expect((await app.call("PATCH", route, token, { ...saved, network_id: "south" })).json).toMatchObject({
    ...saved,
    network_id: "north",
  })
  expect((await app.call("PATCH", route, token, { active: "no" })).json).toMatchObject({ ...saved, active: false })
  expect(await app.call("DELETE", route, token)).toMatchObject({ status: 204, text: "" })
  expect(await app.call("DELETE", route, token)).toMatchObject({
    status: 404,
    text: '{"detail":"Alert rule not found"}',
  })
})

it("keeps a colleague away from a rule", async () => {
  const rule = await app.addRule(world.north)
  const colleague = await world.idp.operator("colleague", "north")
  for (const method of ["PATCH", "DELETE"])
    expect((await app.call(method, `/api/alert-rules/${rule.id}`, colleague, {})).status).toBe(404)
  expect((await app.get("/api/alert-rules", colleague)).json).toEqual([])
  expect((await app.get("/api/alert-rules", world.north)).json).toEqual([rule])
})

it("lets someone who has left a DSO delete their rule there, but not redirect it", async () => {
  const before = await world.idp.operator("leaver", "north")
  for (const after of [await world.idp.operator("leaver", "south"), await world.idp.sign({ sub: "leaver" })]) {
    const route = `/api/alert-rules/${(await app.addRule(before)).id}`
    expect((await app.call("PATCH", route, after, { recipients: "elsewhere@example.org" })).status).toBe(403)
    expect(
      (await app.call("PUT", "/api/notification-settings", after, { email_recipients: "elsewhere@example.org" }))
        .status,
    ).toBe(403)
    expect((await app.call("DELETE", route, after)).status).toBe(204)
  }
})

it("gives a rule from before networks its owner's network when it is saved", async () => {
  const token = await world.idp.operator("veteran", "north")
  const { id } = await app.addRule(token)
  await world.sql(`UPDATE alert_rules SET network_id = '', network_id_unset = true WHERE id = '${id}'`)
  expect((await app.call("PATCH", `/api/alert-rules/${id}`, token, {})).json.network_id).toBe("north")
  expect(await world.sql(`SELECT network_id_unset FROM alert_rules WHERE id = '${id}'`)).toEqual([
    { network_id_unset: false },
  ])
})

it.each([
  [{ scope: "openid", ...memberOf("north") }, "missing grid.alerts.write scope"],
  [{ scope: "grid.admin" }, "missing DSO organization membership"],
  [{ scope: "grid.admin", client_id: "service" }, "access denied"],
])("refuses a write by %j before it reads the body", async (claims, detail) => {
  const token = await world.idp.sign({ sub: "refused", ...claims })
  for (const [method = "", route = ""] of [
    ["POST", "/api/alert-rules"],
    ["PUT", "/api/notification-settings"],
  ]) {
    expect(await app.call(method, route, token, { risk_types: 1, webhook_url: 1 })).toMatchObject({
      status: 403,
      json: { detail },
    })
  }
})

it("changes only the settings that are sent", async () => {
  const put = async (body: object) => (await app.call("PUT", "/api/notification-settings", world.south, body)).json
  await put({ email_recipients: "a@example.org" })
  expect(await put({ webhook_url: " https://example.org/hook\n" })).toEqual({
    user_id: "south-operator",
    email_recipients: "a@example.org",
    webhook_url: "https://example.org/hook",
    updated_at: expect.any(String),
  })
  expect(await put({ email_recipients: null })).toMatchObject({
    email_recipients: null,
    webhook_url: "https://example.org/hook",
  })
})
