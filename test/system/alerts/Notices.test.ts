import { Webhook } from "standardwebhooks"
import { afterAll, beforeAll, beforeEach, expect, it } from "vitest"
import { type Call, never } from "../../support/httpStub.ts"
import { PERIOD, risk } from "../../support/neighbours.ts"
import { freePort, until } from "../../support/network.ts"
import { type Replica, startWorld, type World } from "../../support/world.ts"

let world: World
let app: Replica
beforeAll(async () => {
  world = await startWorld()
  app = await world.serve({ WEBHOOK_ALLOWED_NETWORKS: "127.0.0.1, 127.1.0.0/16" })
})
beforeEach(() => {
  for (const stub of [world.nudging, world.receiver, world.twin]) stub.override()
})
afterAll(() => world[Symbol.asyncDispose]())

const SETTINGS = "/api/notification-settings"
let networks = 0

/** An operator with a network of their own, one rule, and a storm on the way. */
async function operator({ webhook = false, rule = {} } = {}) {
  const network = `network-${++networks}`
  const token = await world.idp.operator(`user-${networks}`, network)
  const weather = (...risks: Array<Record<string, unknown>>) => (world.twin.rows[network] = { risks })
  weather(risk("wind", "ALERT"))
  if (webhook) await app.call("PUT", SETTINGS, token, { webhook_url: `${world.receiver.url}/${network}` })
  return {
    network,
    token,
    weather,
    rule: await app.addRule(token, rule),
    run: (fields = {}) => world.judgeRun({ namespace: network, ...fields }),
    hooks: () => world.receiver.callsTo(`/${network}`),
    nudges: () => world.nudging.calls.filter((call) => call.json.facts.network_id === network),
  }
}

const verify = (secret: string, { text, headers }: Call) =>
  new Webhook(secret).verify(text, JSON.parse(JSON.stringify(headers)))

it("signs webhooks as the official library expects, retries under one id, and ends with an all clear", async () => {
  const { token, network, rule, run, hooks, nudges, weather } = await operator({ webhook: true })
  const {
    json: { secret },
    headers,
  } = await app.get(`${SETTINGS}/webhook-secret`, token)
  expect(headers.get("cache-control")).toBe("no-store")
  world.receiver.override(() => (hooks().length === 1 ? { status: 503, headers: { "retry-after": "3" } } : undefined))
  await run()
  expect(await app.settledHistory(token, 1)).toEqual(["first_notice, nudging delivered 1, webhook delivered 2"])

  const [item] = await app.history(token)
  expect(item).toMatchObject({ network_id: network, period: PERIOD, risk_types: ["wind"], rule_ids: [rule.id] })
  expect(nudges()[0]?.headers.traceparent).toContain(item.trace_id)
  expect(hooks().map((call) => call.headers["webhook-id"])).toEqual([item.deliveries[1].id, item.deliveries[1].id])
  expect(hooks().map((call) => verify(secret, call))[1]).toEqual({
    type: "grid.alert",
    timestamp: expect.stringMatching(/Z$/),
    data: {
      notice_id: item.id,
      reason: "first_notice",
      network_id: network,
      period: PERIOD,
      dates: [PERIOD, "2030-01-06", "2030-01-07"],
      risk_types: ["wind"],
      levels: { wind: "ALERT" },
      rule_ids: [rule.id],
      operational_units: [],
      counts: { wind: { WARNING: 0, ALERT: 1 }, heat: { WARNING: 0, ALERT: 0 } },
      facts: [{ risk_type: "wind", operational_unit: null, date: PERIOD, level: "ALERT", size: 1 }],
      remaining_facts: [],
      problems: [],
    },
  })

  const rotated = (await app.call("POST", `${SETTINGS}/webhook-secret`, token)).json.secret
  expect([rotated === secret, (await app.get(`${SETTINGS}/webhook-secret`, token)).json.secret]).toEqual([
    false,
    rotated,
  ])
  weather()
  await run()
  expect((await app.settledHistory(token, 2))[0]).toBe("all_clear, webhook delivered 1")
  for (const key of [secret, rotated])
    expect(
      hooks()
        .slice(2)
        .map((call) => verify(key, call)),
    ).toMatchObject([{ type: "grid.all_clear" }])

  await world.sql("UPDATE webhook_secrets SET expires_at = now() WHERE expires_at IS NOT NULL")
  await app.call("POST", `${SETTINGS}/test`, token)
  const test = await until("the test", () => hooks()[3])
  expect(verify(rotated, test)).toMatchObject({ type: "grid.test" })
  expect(() => verify(secret, test)).toThrow("No matching signature")

  // Retrying a test would be a way around their limit.
  world.receiver.override(() => ({ status: 500 }))
  const failed = (await app.call("POST", `${SETTINGS}/test`, token)).json
  await app.settledHistory(token, 4)
  expect((await app.call("POST", `/api/alert-history/${failed.id}/retry`, token)).json.deliveries[1]).toMatchObject({
    status: "failed",
    attempts: 1,
  })
})

it("waits as long as Retry-After says, and gives up after a day", async () => {
  const { token, run } = await operator()
  world.nudging.override(() => ({ status: 429, headers: { "retry-after": "3600" } }))
  await run()
  const { id } = await until("the refusal", async () =>
    (await app.history(token))[0].deliveries.find((d: { last_error: string }) => d.last_error),
  )
  expect(
    await world.sql(
      `SELECT FROM deliveries WHERE id = '${id}' AND next_attempt_at >= first_attempt_at + interval '1 hour'`,
    ),
  ).toHaveLength(1)
  await world.sql(
    `UPDATE deliveries SET first_attempt_at = now() - interval '1 day', next_attempt_at = now() WHERE id = '${id}'`,
  )
  expect(await app.settledHistory(token, 1)).toEqual(["first_notice, nudging failed 2"])
})

it("lets a receiver that hangs hold four slots, and nobody else wait", async () => {
  const [stuck, live] = [await operator({ webhook: true }), await operator({ webhook: true })]
  world.receiver.override(({ path }) => (path === `/${stuck.network}` ? never() : undefined))
  for (let day = 10; day < 20; day++) {
    stuck.weather(risk("wind", "ALERT", `2030-01-${day}`))
    await stuck.run({ timestamp: `2030-01-${day}T08:00:00Z` })
  }
  await live.run()
  expect(await app.settledHistory(live.token, 1)).toEqual(["first_notice, nudging delivered 1, webhook delivered 1"])
  await until("the mail of the stuck owner", () => stuck.nudges().length === 10)
  expect(stuck.hooks()).toHaveLength(4)
  await app.call("DELETE", `/api/alert-rules/${stuck.rule.id}`, stuck.token)
})

it("shows a final refusal, and resends it under its id for its owner alone", async () => {
  const { token, network, run, nudges, hooks } = await operator({ webhook: true })
  world.nudging.override(() => ({ status: 422, body: { detail: { error: "missing_required_facts" } } }))
  await run()
  expect(await app.settledHistory(token, 1)).toEqual(["first_notice, nudging failed 1, webhook delivered 1"])
  const [{ id, deliveries }] = await app.history(token)
  expect(deliveries[0].last_error).toBe("nudging-tool answered 422 missing_required_facts")

  world.nudging.override(() => ({ status: 202 }))
  for (const stranger of [
    await world.idp.operator("colleague", network),
    await world.idp.operator(`user-${networks}`, "elsewhere"),
  ]) {
    expect([
      (await app.call("POST", `/api/alert-history/${id}/retry`, stranger)).status,
      await app.history(stranger),
    ]).toEqual([404, []])
  }
  expect((await app.call("POST", `/api/alert-history/${id}/retry`, token)).status).toBe(202)
  expect(await app.settledHistory(token, 1)).toEqual(["first_notice, nudging suppressed 2, webhook delivered 1"])
  expect([nudges()[1]?.text, hooks().length]).toEqual([nudges()[0]?.text, 1])
})

it("keeps a webhook's path and query out of its errors and the log", async () => {
  const { token, run } = await operator()
  await app.call("PUT", SETTINGS, token, { webhook_url: `http://127.0.0.1:${await freePort()}/the-path?the-query` })
  await run()
  await until("the failure", async () => JSON.stringify(await app.history(token)).includes("ECONNREFUSED"))
  await app.call("PUT", SETTINGS, token, { webhook_url: `http://127.0.0.2:${await freePort()}/the-path?the-query` })
  expect((await app.settledHistory(token, 1))[0]).toMatch(/webhook failed/)
  expect(app.output + JSON.stringify(await world.sql("SELECT * FROM deliveries"))).not.toMatch(/the-path|the-query/)
})

it.each([
  ["PATCH", { muted_until: "2999-01-01T01:00:00+01:00" }],
  ["PATCH", { active: false }],
  ["DELETE", undefined],
])("%s %j stops what is unsent, and raises nothing more", async (method, body) => {
  const { token, rule, run, nudges } = await operator()
  world.nudging.override(() => ({ status: 503, headers: { "retry-after": "3600" } }))
  await run()
  await until("the first attempt", () => nudges().length)
  await app.call(method, `/api/alert-rules/${rule.id}`, token, body)
  await run()
  expect(await app.history(token)).toMatchObject([
    { deliveries: [{ status: "suppressed", last_error: "its rules were muted, paused or deleted" }] },
  ])
})

it("fires once a mute is over, and wants a mute's time with its zone", async () => {
  const { token, rule, run } = await operator({ rule: { muted_until: "2020-01-01T01:00:00+01:00" } })
  expect(rule.muted_until).toBe("2020-01-01T00:00:00.000000Z")
  await run()
  expect(await app.settledHistory(token, 1)).toEqual(["first_notice, nudging delivered 1"])
  for (const muted_until of [
    "2030-01-01T08:00",
    "2030-02-30T08:00Z",
    "2030-01-01T25:00Z",
    "9999-12-31T23:00-05:00",
    "tomorrow",
  ]) {
    const reply = await app.call("PATCH", `/api/alert-rules/${rule.id}`, token, { muted_until })
    expect([reply.status, reply.json.detail[0].loc]).toEqual([422, ["body", "muted_until"]])
  }
})

it.each(["old", "new"])("judges units on the %s twin, cable joints included", async (generation) => {
  const rule = { risk_types: ["wind", "heat"], operational_units: ["U1"], threshold: "WARNING" }
  const { network, run, nudges } = await operator({ rule })
  const lines = [
    risk("wind", "ALERT", PERIOD, { operational_unit: "U2" }),
    risk("wind", "WARNING", PERIOD, { operational_unit: "U1", segment_id: "s2" }),
  ]
  const joint = risk("heat", "ALERT", PERIOD, {
    segment_id: "joint",
    metrics: { asset_type: "joint" },
    ...(generation === "old" && { operational_unit: "U1" }),
  })
  world.twin.rows[network] = {
    risks: [...lines, joint],
    risk_km: lines.map(({ risk_level, ...line }) => ({ ...line, worst_level: risk_level })),
    shapes: [{ segment_id: "joint", operational_unit: "U1" }],
  }
  world.twin.generation = generation
  await run()
  world.twin.generation = "old"
  expect((await until("the alert", () => nudges()[0])).json.facts).toMatchObject({
    operational_units: ["U1"],
    counts: { wind: { WARNING: 1, ALERT: 0 }, heat: { WARNING: 0, ALERT: 1 } },
  })
})

it("sends five tests in ten minutes, however they are asked for, and pages the history", async () => {
  const { token, nudges } = await operator()
  const replies = await Promise.all(Array.from({ length: 8 }, () => app.call("POST", `${SETTINGS}/test`, token)))
  expect(replies.map(({ status }) => status).toSorted((a, b) => a - b)).toEqual([
    202, 202, 202, 202, 202, 429, 429, 429,
  ])
  expect(Number(replies.find(({ status }) => status === 429)?.headers.get("retry-after"))).toBeGreaterThan(0)
  expect(new Set(await app.settledHistory(token, 5))).toEqual(new Set(["test, nudging delivered 1"]))
  expect(nudges()[0]?.json.facts).toMatchObject({ test: true, risk_types: [] })

  const pages = []
  for (let cursor = ""; cursor !== "&cursor=null";) {
    const { items, next_cursor } = (await app.get(`/api/alert-history?limit=2${cursor}`, token)).json
    pages.push(items)
    cursor = `&cursor=${next_cursor}`
  }
  expect([pages.map((page) => page.length), pages.flat()]).toEqual([[2, 2, 1], await app.history(token)])
  for (const query of ["limit=0", "limit=201", "cursor=x"])
    expect((await app.get(`/api/alert-history?${query}`, token)).status).toBe(422)
})
