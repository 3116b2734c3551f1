import { Webhook } from "standardwebhooks"
import { afterAll, beforeAll, beforeEach, expect, it } from "vitest"
import { DestinationFormat } from "../../../src/domain/alerts/DestinationFormat.ts"
import type { HistoryItem } from "../../../src/domain/notices/Notice.ts"
import { ROUTING_KEY, SLOW_DOWN, startChatServices, URL_SECRET } from "../../support/chatServices.ts"
import { type Call, httpStub, type Reply } from "../../support/httpStub.ts"
import { PERIOD, risk } from "../../support/neighbours.ts"
import { freePort, until } from "../../support/network.ts"
import { type Replica, startWorld, type World } from "../../support/world.ts"

const ROUTE = "/api/destinations"

let world: World
let app: Replica
let chat: Awaited<ReturnType<typeof startChatServices>>
beforeAll(async () => {
  ;[world, chat] = await Promise.all([startWorld(), startChatServices()])
  app = await world.serve({ WEBHOOK_ALLOWED_NETWORKS: "127.0.0.1" })
})
beforeEach(() => chat.override())
afterAll(async () => {
  chat.close()
  await world[Symbol.asyncDispose]()
})

let networks = 0

/** An operator with a network of their own, and one rule. */
async function operator(rule: object = {}) {
  const network = `network-${++networks}`
  const token = await world.idp.operator(`user-${networks}`, network)
  await app.addRule(token, rule)
  const history = (): Promise<Array<HistoryItem>> => app.history(token)
  const deliveries = async () =>
    (await history()).flatMap((item) =>
      item.deliveries.map((each) => ({ ...each, reason: item.reason, notice: item.id })),
    )
  async function judge(level?: string, fields: object = {}) {
    const km = { line_name: "Pass feeder 7", operational_unit: "U1", [`km_${level?.toLowerCase()}`]: 2 }
    world.twin.rows[network] = level ? { risks: [risk("wind", level)], risk_km: [risk("wind", level, PERIOD, km)] } : {}
    await world.judgeRun({ namespace: network, ...fields })
  }
  const settled = () =>
    until("the deliveries", async () =>
      (await deliveries()).every((each) => each.status !== "pending" || each.held_until),
    )
  return {
    network,
    token,
    history,
    deliveries,
    judge,
    settled,
    run: (level?: string, fields?: object) => judge(level, fields).then(settled),
    async add(format: DestinationFormat, fields: object = {}) {
      const room = `${network}-${format}`
      const reply = await app.call("POST", ROUTE, token, { ...chat.destination(format, room), ...fields })
      expect(reply.status, reply.text).toBe(201)
      return { room, path: `${ROUTE}/${reply.json.id}`, shown: reply.json }
    },
  }
}

const isTrigger = ({ json }: Call) => json?.event_action === "trigger"
const actionsIn = (room: string) => chat.callsIn(room).map(({ json }) => json.event_action)

it("tells every format of a storm and of its end, and nobody else's destination", async () => {
  const [anna, stranger] = [await operator(), await operator()]
  const added = await Promise.all(DestinationFormat.literals.map((format) => anna.add(format)))
  const unrelated = await stranger.add("slack")
  await anna.run("ALERT")
  await anna.run("ALERT")
  for (const { room } of added)
    expect(chat.postsIn(room), room).toEqual([expect.stringMatching(/Wind ALERT.*Pass feeder 7/s)])
  expect((await anna.deliveries()).filter(({ channel }) => channel !== "nudging")).toEqual(
    expect.arrayContaining(
      added.map(({ shown }) =>
        expect.objectContaining({ channel: shown.format, recipient: shown.name, status: "delivered" }),
      ),
    ),
  )

  const { secret } = (await app.get("/api/notification-settings/webhook-secret", anna.token)).json
  const [signed] = chat.callsIn(`${anna.network}-standard`)
  expect(new Webhook(secret).verify(signed?.text ?? "", JSON.parse(JSON.stringify(signed?.headers)))).toMatchObject({
    type: "grid.alert",
    data: { network_id: anna.network, levels: { wind: "ALERT" } },
    message: { headline: expect.stringContaining("Wind ALERT"), acknowledge_url: expect.stringContaining("token=") },
  })

  expect(chat.openIn(`${anna.network}-pagerduty`)).toMatchObject([{ severity: "critical" }])
  await anna.run()
  for (const { room } of added.slice(0, -1)) expect(chat.postsIn(room)[1], room).toContain("All clear for wind")
  expect(chat.openIn(`${anna.network}-pagerduty`)).toEqual([])
  expect(chat.callsIn(unrelated.room)).toEqual([])
})

it("keeps secrets that come back masked, hides a destination from others, and limits their number and tests", async () => {
  const [anna, stranger] = [await operator(), await operator()]
  const { room, path, shown } = await anna.add("ntfy", { key: "tk_token" })
  expect((await app.get(ROUTE, anna.token)).json).toEqual([{ ...shown, url: `${chat.url}/••••`, key: "••••" }])
  expect((await app.call("PATCH", path, anna.token, shown)).json).toEqual(shown)
  expect((await app.call("PATCH", path, anna.token, { ...shown, name: "Phone" })).json.name).toBe("Phone")
  await app.call("POST", `${path}/test`, anna.token, undefined, { "accept-language": "it" })
  await anna.settled()
  expect(chat.callsIn(room)).toMatchObject([
    { path: expect.stringContaining(URL_SECRET), headers: { authorization: "Bearer tk_token" } },
  ])
  expect(chat.postsIn(room)[0]).toContain("Prova degli avvisi")

  expect((await app.get(ROUTE, stranger.token)).json).toEqual([])
  expect((await app.call("PATCH", path, stranger.token, {})).status).toBe(404)
  expect((await app.call("POST", `${path}/test`, stranger.token)).status).toBe(404)
  expect((await app.call("DELETE", path, stranger.token)).status).toBe(404)

  for (let test = 0; test < 4; test++) await app.call("POST", "/api/notification-settings/test", anna.token)
  expect((await app.call("POST", `${path}/test`, anna.token)).status).toBe(429)
  const replies = await Promise.all(
    Array.from({ length: 22 }, () => app.call("POST", ROUTE, anna.token, chat.destination("slack"))),
  )
  expect(replies.map(({ status }) => status).filter((status) => status !== 201)).toEqual([409, 409, 409])
  expect((await app.call("DELETE", path, anna.token)).status).toBe(204)
  expect((await app.call("DELETE", path, anna.token)).status).toBe(404)
})

it("tells a destination that is added, or repaired, during a storm without waiting for a run", async () => {
  const anna = await operator()
  // A review judges the latest run, so this one must be of today.
  const today = new Date().toISOString()
  world.twin.rows[anna.network] = { risks: [risk("wind", "ALERT", today.slice(0, 10))] }
  await world.judgeRun({ namespace: anna.network, timestamp: today })
  const { room, path } = await anna.add("slack", { url: `${chat.url}/nowhere` })
  await until("the refusal", async () => (await anna.deliveries()).some(({ status }) => status === "failed"))
  await app.call("PATCH", path, anna.token, { url: chat.destination("slack", room).url })
  expect(await until("the alert", () => chat.postsIn(room)[0])).toContain("Wind ALERT today")
})

it("gives an ALERT-only destination its own alert and all clear, which stops no escalation of the warning", async () => {
  const anna = await operator({ threshold: "WARNING", escalate_after_minutes: 60, escalate_to: "boss@example.org" })
  const [pager, desk] = [await anna.add("slack", { min_level: "ALERT" }), await anna.add("discord")]
  const escalations = async () => (await anna.deliveries()).flatMap((each) => (each.held_until ? each.status : []))
  await anna.run("WARNING")
  expect([chat.postsIn(pager.room).length, chat.postsIn(desk.room).length]).toEqual([0, 1])
  await anna.run("ALERT")
  await anna.run("WARNING")
  expect(chat.postsIn(pager.room)).toEqual([
    expect.stringContaining("Wind ALERT"),
    expect.stringContaining("All clear"),
  ])
  expect((await anna.history())[0]).toMatchObject({ reason: "all_clear", levels: { wind: "WARNING" } })
  expect(chat.postsIn(desk.room).join()).not.toContain("All clear")
  expect(new Set(await escalations())).toEqual(new Set(["pending"]))
  await anna.run()
  expect([chat.postsIn(pager.room).length, chat.postsIn(desk.room).at(-1)]).toEqual([
    2,
    expect.stringContaining("All clear"),
  ])
  expect(new Set(await escalations())).toEqual(new Set(["suppressed"]))
})

it("waits as long as each service asks", async () => {
  const anna = await operator()
  const slowed = new Map<string, Reply>()
  for (const format of ["slack", "discord", "telegram", "ntfy"] as const)
    slowed.set((await anna.add(format)).room, SLOW_DOWN[format](5))
  chat.override(({ path }) => {
    const room = path.split("/")[2] ?? ""
    return chat.callsIn(room).length === 1 ? slowed.get(room) : undefined
  })
  await anna.run("ALERT")
  for (const room of slowed.keys()) {
    const [first = 0, second = 0] = chat.callsIn(room).map(({ at }) => at)
    expect(second - first, room).toBeGreaterThanOrEqual(4900)
    expect(chat.postsIn(room)).toHaveLength(1)
  }
})

it("holds a room's other messages back too while it asks for a pause", async () => {
  const anna = await operator({ threshold: "WARNING" })
  const { room } = await anna.add("slack")
  const bothWaiting = Promise.withResolvers<void>()
  chat.override(async ({ path }) =>
    path.includes(room) && chat.callsIn(room).length === 1
      ? bothWaiting.promise.then(() => SLOW_DOWN.slack(3))
      : undefined,
  )
  await anna.judge("WARNING")
  await until("the first call", () => chat.callsIn(room).length)
  await anna.judge("ALERT")
  const refusedAt = Date.now()
  bothWaiting.resolve()
  await anna.settled()
  expect(chat.callsIn(room).map(({ at }) => at >= refusedAt + 2900)).toEqual([false, true, true])
})

it("tells a corrected destination of the standing alert, and a renamed one nothing", async () => {
  const anna = await operator()
  const { path: route, room } = await anna.add("teams")
  await anna.run("ALERT")
  await app.call("PATCH", route, anna.token, { name: "Renamed" })
  await anna.run("ALERT")
  await app.call("PATCH", route, anna.token, chat.destination("teams", `${room}-right`))
  await anna.run("ALERT")
  const calls = chat.calls.map(({ path }) => path.split("/")[2]).filter((each) => each?.startsWith(room))
  expect(calls).toEqual([room, `${room}-right`])
})

it("tells nobody of a drill that fails", async () => {
  const anna = await operator()
  await anna.add("pagerduty")
  await world.publishRun({ namespace: anna.network, status: "failed", drill: true })
  await anna.run()
  expect(await world.sql(`SELECT lane FROM network_runs WHERE network_id = '${anna.network}'`)).toEqual([
    { lane: "future" },
  ])
})

it("opens an incident for each level, lets no drill touch them, and resolves them all", async () => {
  const anna = await operator({ threshold: "WARNING" })
  const [{ room }, desk] = [await anna.add("pagerduty"), await anna.add("telegram")]
  await anna.run("WARNING")
  await anna.run("ALERT")
  await anna.run("ALERT", { drill: true })
  await anna.run(undefined, { drill: true })
  expect(actionsIn(room)).toEqual(["trigger", "trigger"])
  expect(chat.openIn(room).map(({ severity }) => severity)).toEqual(["warning", "critical"])
  expect(chat.postsIn(desk.room).map((text) => text.startsWith("DRILL"))).toEqual([false, false, true, true])
  const suppressed = { status: "suppressed", last_error: "a drill neither opens nor resolves an incident" }
  const paged = (await anna.deliveries()).filter(({ channel }) => channel === "pagerduty")
  expect(paged.slice(0, 2)).toMatchObject([suppressed, suppressed])
  await anna.run()
  expect(chat.openIn(room)).toEqual([])
})

it("opens an incident while the pipeline has failed, and resolves it when the forecast is back", async () => {
  const anna = await operator()
  const { room } = await anna.add("pagerduty")
  const now = () => ({ timestamp: new Date().toISOString() })
  await anna.run(undefined, now())
  await world.publishRun({ namespace: anna.network, status: "failed", ...now() })
  expect(await until("the incident", () => chat.openIn(room)[0])).toMatchObject({ severity: "error" })
  await anna.run(undefined, now())
  expect([actionsIn(room), chat.openIn(room)]).toEqual([["trigger", "resolve"], []])
})

it("leaves no incident open when its trigger arrives after the all clear", async () => {
  const anna = await operator()
  const { room } = await anna.add("pagerduty")
  chat.override((call) => (isTrigger(call) ? { status: 503 } : undefined))
  await anna.judge("ALERT")
  await anna.judge()
  await until("the resolve", () => actionsIn(room).includes("resolve"))
  chat.override()
  await anna.settled()
  expect([chat.postsIn(room), chat.openIn(room)]).toEqual([[expect.stringContaining("Wind ALERT")], []])
})

it("leaves no incident open when a failed trigger is retried by hand after the all clear", async () => {
  const anna = await operator()
  const { room } = await anna.add("pagerduty")
  chat.override(() => ({ status: 400 }))
  await anna.run("ALERT")
  const failed = (await anna.deliveries()).find(({ status }) => status === "failed")
  chat.override()
  await anna.run("ALERT")
  await anna.run()
  const before = chat.postsIn(room).length
  await app.call("POST", `/api/alert-history/${failed?.notice}/retry`, anna.token)
  await anna.settled()
  expect([chat.postsIn(room).length, chat.openIn(room)]).toEqual([before + 1, []])
})

it("resolves a test's incident, even if that takes another attempt", async () => {
  const anna = await operator()
  const { room, path } = await anna.add("pagerduty")
  chat.override(() => (chat.callsIn(room).length === 2 ? { status: 429 } : undefined))
  await app.call("POST", `${path}/test`, anna.token)
  await anna.settled()
  expect([actionsIn(room), chat.openIn(room)]).toEqual([["trigger", "resolve", "resolve"], []])
})

it("stops a waiting delivery once its destination is deleted", async () => {
  const anna = await operator()
  const { room, path } = await anna.add("mattermost")
  chat.override(() => ({ status: 503 }))
  await anna.judge("ALERT")
  await until("an attempt", () => chat.callsIn(room).length)
  await app.call("DELETE", path, anna.token)
  await anna.settled()
  expect((await anna.deliveries()).find(({ channel }) => channel === "mattermost")).toMatchObject({
    status: "suppressed",
    last_error: expect.stringContaining("deleted"),
  })
})

it("shows a refusal's reason, and lets no secret into the history, the outbox, a log or a span", async () => {
  await using own = await startWorld()
  const collector = await httpStub(() => ({}))
  const traced = await own.serve({
    WEBHOOK_ALLOWED_NETWORKS: "127.0.0.1",
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
    DATABASE_ECHO: "true",
    LOG_LEVEL: "debug",
  })
  chat.override(({ path, json }) => ({ status: 403, body: { message: `Denied ${json?.routing_key ?? "at"} ${path}` } }))
  const add = (fields: unknown) => traced.call("POST", ROUTE, own.north, fields)
  for (const format of DestinationFormat.literals) await add(chat.destination(format))
  const closed = await add({
    name: "Closed",
    format: "slack",
    url: `http://127.0.0.1:${await freePort()}/${URL_SECRET}`,
  })
  await traced.call("PATCH", `${ROUTE}/${closed.json.id}`, own.north, { key: ROUTING_KEY })
  await add({ name: 1, url: URL_SECRET, key: [ROUTING_KEY] })
  await add(`{"url": ${URL_SECRET}}`)
  await traced.call("POST", "/api/notification-settings/test", own.north)
  await traced.settledHistory(own.north, 1)

  const history = JSON.stringify(await traced.history(own.north))
  const outbox = JSON.stringify(await own.sql("SELECT deliveries::text FROM deliveries"))
  // A failing query is logged with its cause.
  await own.sql("ALTER TABLE destinations RENAME COLUMN min_level TO gone")
  expect((await add(chat.destination("pagerduty"))).status).toBe(503)
  expect(await traced.stop("SIGTERM")).toBe(0)
  const spans = collector.calls.map(({ text }) => text).join()
  collector.close()

  expect(history).toContain("PagerDuty answered 403: Denied •••• /")
  expect(history).toContain("ECONNREFUSED")
  expect(traced.output).toContain("Slack answered 403: Denied at")
  for (const name of ["Webhooks.post", "DestinationRepo.create"]) expect(spans).toContain(name)
  for (const [place, text] of Object.entries({ history, outbox, spans, log: traced.output }))
    for (const secret of [URL_SECRET.slice(0, 8), ROUTING_KEY]) expect(text.includes(secret), place).toBe(false)
})
