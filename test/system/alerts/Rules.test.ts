import { afterAll, beforeAll, expect, it } from "vitest"
import { type InProcessReplica, startWorld, type World } from "../../support/world.ts"

let world: World
let app: InProcessReplica
beforeAll(async () => {
  world = await startWorld()
  app = await world.serveInProcess()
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
    escalate_after_minutes: null,
    escalate_to: null,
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

it("gives a rule from before networks its owner's network when it is saved", async () => {
  const token = await world.idp.operator("veteran", "north")
  const { id } = await app.addRule(token)
  await world.sql(`UPDATE alert_rules SET network_id = '', network_id_unset = true WHERE id = '${id}'`)
  expect((await app.call("PATCH", `/api/alert-rules/${id}`, token, {})).json.network_id).toBe("north")
  expect(await world.sql(`SELECT network_id_unset FROM alert_rules WHERE id = '${id}'`)).toEqual([
    { network_id_unset: false },
  ])
})
