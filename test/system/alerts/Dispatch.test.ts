import { expect, it } from "vitest"
import { PERIOD, risk } from "../../support/neighbours.ts"
import { until } from "../../support/network.ts"
import { startWorld } from "../../support/world.ts"

const DATES = [PERIOD, "2030-01-06", "2030-01-07"]

it("sends one event, with all its facts, for the rules that a completed run meets", async () => {
  await using world = await startWorld()
  const app = await world.serveInProcess()
  const stormy = [risk("wind", "WARNING"), risk("wind", "WARNING", DATES[1]), risk("heat", "ALERT", DATES[2])]
  world.twin.rows = {
    north: { risks: [...stormy, risk("wind", "ALERT", "2030-01-04"), risk("wind", "ALERT", "2030-01-08")] },
    south: { risks: stormy },
  }
  const wind = await app.addRule(world.north, {
    threshold: "WARNING",
    recipients: "b@example.test, Desk <A@example.test>",
  })
  const heat = await app.addRule(world.north, { risk_types: ["heat"], recipients: "a@example.test;B@example.test" })
  await app.addRule(world.north, { recipients: "too-high@example.org" })
  await app.addRule(world.north, { threshold: "WARNING", active: false })
  await app.addRule(world.south, { threshold: "WARNING" })

  const malformed = ["", "{", "[]", '{"namespace":"../south"}', `"${"x".repeat(300_000)}"`]
  for (const payload of malformed) await world.broker.publish("celine/pipelines/runs/south", payload)
  for (const other of [{ status: "started" }, { status: "failed" }, { flow: null }])
    await world.publishRun({ namespace: "south", ...other })
  await world.publishRun()

  expect(await world.inbox(1)).toEqual([
    {
      event_type: "grid_alert",
      user_id: "email-ingest:e83300c2d70f1148",
      community_id: expect.any(String),
      facts: {
        facts_version: "1.0",
        scenario: "grid_alert",
        period: PERIOD,
        dates: DATES,
        network_id: "north",
        threshold: "WARNING",
        risk_types: ["heat", "wind"],
        rule_ids: [wind.id, heat.id],
        email_recipients: ["b@example.test", "A@example.test"],
        counts: { wind: { WARNING: 2, ALERT: 0 }, heat: { WARNING: 0, ALERT: 1 } },
      },
    },
  ])
  expect(world.twin.calls.filter((call) => call.path.includes("south"))).toEqual([])
  expect(app.logs().filter((line) => line.message.startsWith("Skipping a malformed"))).toHaveLength(malformed.length)
})

it("works with the newest twin and nudging-tool, and one inbox hears of both its networks", async () => {
  await using world = await startWorld()
  world.twin.generation = "new"
  world.nudging.scenarios = ["grid_risk_report"]
  const app = await world.serveInProcess({ PUBLIC_APP_URL: "https://grid.example.org/" })
  const km = risk("wind", "ALERT", PERIOD, {
    line_name: "L1",
    operational_unit: "U1",
    km_total: 4,
    km_alert: 1,
    km_warning: 0,
  })
  world.twin.rows = {
    north: { risks: [risk("wind", "ALERT")], risk_km: [km] },
    south: { risks: [risk("wind", "ALERT")] },
  }
  await app.addRule(world.north)
  await app.addRule(world.south)
  await world.publishRun({ namespace: "celine.grid" })

  const [north, south] = (await world.inbox(2))
    .map((event) => event.facts)
    .toSorted((a, b) => a.network_id.localeCompare(b.network_id))
  expect(north).toMatchObject({
    scenario: "grid_risk_report",
    app_url: "https://grid.example.org",
    generated_at: expect.stringMatching(/:\d\d\+00:00$/),
  })
  expect(north.days.map((day: { date: string }) => day.date)).toEqual(DATES)
  expect(north.days[0].vectors[0].top_lines).toMatchObject([{ line_name: "L1", km_alert: 1, risk_index: 25 }])
  expect(south.days[0].vectors[0].top_lines).toMatchObject([{ line_name: "No line details: see the map" }])
})

it("tells an owner who listed no address, although another send fails", async () => {
  await using world = await startWorld()
  const app = await world.serveInProcess()
  world.twin.rows.north = { risks: [risk("wind", "ALERT")] }
  world.nudging.override(({ json }) => (json.facts.email_recipients.length > 0 ? { status: 422 } : undefined))
  await app.addRule(world.north)
  await app.addRule(world.north, { recipients: null })
  await world.publishRun()
  expect(await world.inbox(1)).toMatchObject([{ user_id: "north-operator", facts: { email_recipients: [] } }])
})

it("serves without a broker, and subscribes whenever one will have it, each time with a new token", async () => {
  await using world = await startWorld()
  await world.broker.stop()
  const app = await world.serveInProcess({ CELINE_MQTT_RECONNECT_INTERVAL: "0.2" }, { mqtt: "down" })
  expect(await app.get("/ready")).toMatchObject({
    status: 200,
    json: { status: "ok", checks: { database: "up", policy: "up", mqtt: "down" } },
  })
  await app.addRule(world.north)

  Object.assign(world.broker.rules, { acceptsLogins: false, acceptsSubscriptions: false })
  await world.broker.start()
  await until("a dozen refused logins", () => world.broker.logins.length > 12)
  world.broker.rules.acceptsLogins = true
  await until("refused subscriptions", () => world.broker.logins.length > 16)
  expect((await app.get("/ready")).json.checks.mqtt).toBe("down")
  world.broker.rules.acceptsSubscriptions = true
  await app.becomes("mqtt", "up")

  await world.broker.stop()
  await app.becomes("mqtt", "down")
  await world.broker.start()
  await app.becomes("mqtt", "up")
  world.twin.rows.north = { risks: [risk("wind", "ALERT")] }
  await world.publishRun()
  await world.inbox(1)

  const { logins } = world.broker
  expect(new Set(logins.map((login) => login.username)).size).toBe(logins.length)
  expect(logins.every((login) => world.idp.issued.includes(login.username ?? "") && login.password === "jwt")).toBe(
    true,
  )
})

it("logs in at the broker as it is told, and without the mqtt scope in a realm that lacks it", async () => {
  await using world = await startWorld()
  world.idp.override(({ text }) =>
    text.includes("scope=mqtt") ? { status: 400, body: { error: "invalid_scope" } } : undefined,
  )
  const credentials = { CELINE_MQTT_USERNAME: "grid", CELINE_MQTT_PASSWORD: "static" }
  for (const method of ["token-password", "static", "none"])
    await world.serveInProcess({ ...credentials, CELINE_MQTT_AUTH: method, CELINE_MQTT_CLIENT_ID: method })
  expect(world.broker.logins).toEqual([
    { clientId: "token-password", username: "grid", password: world.idp.issued[0] },
    { clientId: "static", username: "grid", password: "static" },
    { clientId: "none", username: undefined, password: undefined },
  ])
})

// 300 is more than a connection pool holds unless it is told.
it.each([3, 300])("has %i deliveries at nudging-tool at once when NUDGING_MAX_CONCURRENCY says so", async (limit) => {
  await using world = await startWorld()
  await world.serve({ NUDGING_MAX_CONCURRENCY: String(limit) })
  world.twin.rows = { north: { risks: [risk("wind", "ALERT")] } }
  await world.sql(`INSERT INTO alert_rules (id, user_id, network_id, risk_types, threshold, recipients)
    SELECT gen_random_uuid(), 'user-' || n, 'north', '["wind"]', 'ALERT', 'crew-' || n || '@example.org'
    FROM generate_series(1, ${limit + 5}) n`)
  const answering = Promise.withResolvers<undefined>()
  world.nudging.override(() => answering.promise)

  await world.publishRun()
  await until(`${limit} calls`, () => world.nudging.calls.length >= limit)
  expect(await world.sql("SELECT FROM deliveries WHERE attempts = 0")).toHaveLength(5)
  expect(world.nudging.calls).toHaveLength(limit)

  answering.resolve(undefined)
  expect(await world.inbox(limit + 5)).toHaveLength(limit + 5)
  expect(await world.sql("SELECT FROM deliveries WHERE attempts <> 1")).toEqual([])
})
