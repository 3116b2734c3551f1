import { expect, it } from "vitest"
import { runToEnd, scratch } from "../support/command.ts"
import { risk } from "../support/neighbours.ts"
import { until } from "../support/network.ts"
import { startWorld } from "../support/world.ts"

const HANDLERS = `
export async function note(event, context) {
  console.log(JSON.stringify({ message: "noted", type: event.type, payload: event.payload, topic: context.topic }))
}
export function explode() { Promise.reject(new Error("forgotten")); throw new Error("on purpose") }
export const hang = () => new Promise(() => {})
`

const SUBSCRIPTIONS = `
subscriptions:
  - id: note
    topics:
      - "dt/alert/#"
      - dt/other/+
    handler: "my.handlers:note"
    metadata:
      owner: control-room
  - { id: explode, topics: ["#"], handler: "./my/handlers.mjs:explode" }
  - { id: hang, topics: ["#"], handler: "my.handlers:hang" }
  - { id: log, topics: ["dt/#"], handler: "celine-grid/events:logEvent", qos: 2 }
  - { id: later, topics: ["dt/#"], handler: "not.written:yet", enabled: false }
`

it("runs the handlers of subscriptions.yaml beside the pipeline listener, and reports on them to admins", async () => {
  await using world = await startWorld()
  using directory = scratch({ "config/subscriptions.yaml": SUBSCRIPTIONS, "config/my/handlers.mjs": HANDLERS })
  const app = await world.serve(
    { GRID_ALERT_EVENTS_ENABLED: "true", SUBSCRIPTIONS_MAX_CONCURRENT: "4" },
    { cwd: directory.path },
  )
  const admin = await world.idp.sign({ sub: "sre", client_id: "sre", scope: "grid.admin" })
  const report = async () => (await app.get("/subscriptions", admin)).json
  expect([(await app.get("/subscriptions")).status, (await app.get("/subscriptions", world.north)).json]).toEqual([
    401,
    { detail: "missing grid.admin scope" },
  ])
  await until("five subscriptions", async () => JSON.stringify(await report()).split('"subscribed":true').length === 6)

  world.twin.rows.north = { risks: [risk("wind", "ALERT")] }
  await app.addRule(world.north)
  await world.publishRun()
  expect(await app.settledHistory(world.north, 1)).toEqual(["first_notice, broker delivered 1, nudging delivered 1"])
  const noted = await until("the handler", () => app.logs().find(({ message }) => message === "noted"))
  expect(noted).toMatchObject({
    type: "dt.alert.raised",
    topic: "dt/alert/raised/north",
    payload: { severity: "critical", levels: { wind: "ALERT" } },
  })

  await until("every dispatch", async () => (await report()).stats.dispatch_count === 5)
  expect(await report()).toMatchObject({
    subscriptions: [
      { id: "pipeline-runs", topics: ["celine/pipelines/runs/+"], enabled: true, dispatch_count: 1 },
      { id: "note", metadata: { owner: "control-room" }, broker: "variables" },
      { id: "explode", dispatch_errors: 2 },
      { id: "hang", dispatch_count: 0 },
      { id: "log", dispatch_count: 1 },
      { id: "later", enabled: false, subscribed: false },
    ],
    stats: { running: true, subscription_count: 6, dispatch_errors: 2 },
  })
  expect(app.output).toContain("A subscription's handler failed: on purpose")
  expect(app.output).toContain("nothing awaited it: forgotten")
  expect(await app.stop("SIGTERM")).toBe(0)
})

it("keeps a notice's event in the outbox until the broker takes it, and names nobody in it", async () => {
  await using world = await startWorld()
  const app = await world.serveInProcess({ GRID_ALERT_EVENTS_ENABLED: "true" })
  world.twin.rows.north = { risks: [risk("wind", "ALERT")] }
  await app.addRule(world.north)
  world.broker.rules.acceptsLogins = false
  await world.publishRun()
  await world.inbox(1)
  await until("a failed attempt", async () => (await app.history(world.north))[0].deliveries[0].last_error)
  world.broker.rules.acceptsLogins = true
  await app.settledHistory(world.north, 1)

  world.twin.rows.north = { risks: [] }
  await world.publishRun()
  await app.settledHistory(world.north, 2)
  const notices = (await app.history(world.north)).toReversed()
  await until("both events", () => world.broker.published.length >= 2)
  expect(world.broker.published.map(({ json }) => [json.id, json.payload.notice_id, json.payload.reason])).toEqual(
    ["first_notice", "all_clear"].map((reason, index) => [notices[index].deliveries[0].id, notices[index].id, reason]),
  )
  expect(JSON.stringify(world.broker.published)).not.toMatch(/@example|north-operator/)
})

it("connects to no broker with subscriptions off, and says what that costs", async () => {
  await using world = await startWorld()
  const app = await world.serveInProcess({ SUBSCRIPTIONS_ENABLED: "false" }, { mqtt: "down" })
  const admin = await world.idp.sign({ sub: "sre", scope: "grid.admin" })
  expect((await app.get("/subscriptions", admin)).json.stats).toMatchObject({ running: false, subscription_count: 1 })
  expect(app.output).toContain("no pipeline run is heard")
  expect(world.broker.logins).toEqual([])
})

it("does not start with a handler that it cannot load, or an id that is taken", async () => {
  await using world = await startWorld()
  const start = async (entry: string) => {
    using directory = scratch({
      "subscriptions.yaml": `subscriptions: [${entry}]`,
      "h.mjs": "export const a = () => {}",
    })
    return await runToEnd(["serve"], { ...world.variables, CONFIG_DIR: directory.path })
  }
  expect(await start("{id: a, topics: [a], handler: 'h:b'}")).toEqual({
    code: 1,
    output: expect.stringContaining("subscriptions[0].handler names b, but h exports no function"),
  })
  expect(await start("{id: pipeline-runs, topics: [a], handler: 'h:a'}")).toEqual({
    code: 1,
    output: expect.stringContaining("already a subscription named pipeline-runs"),
  })
})
