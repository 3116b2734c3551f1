import { setTimeout as sleep } from "node:timers/promises"
import { expect, it } from "vitest"
import { startDatabaseProxy } from "../../support/databaseProxy.ts"
import { never } from "../../support/httpStub.ts"
import { PERIOD, risk } from "../../support/neighbours.ts"
import { freePort, until } from "../../support/network.ts"
import { startPostgres } from "../../support/postgres.ts"
import { startWorld } from "../../support/world.ts"

const today = () => new Date().toISOString().slice(0, 10)
const storm = { risks: [risk("wind", "ALERT")] }
const down = () => ({ status: 503 })
const idsOf = (calls: Array<{ json: { community_id: string } }>) => new Set(calls.map((call) => call.json.community_id))

// These spend their time waiting for leases and retries, so they run side by side.
const story = it.concurrent

story("repeats and late runs are silent, and an escalation gets through under an id of its own", async () => {
  await using world = await startWorld()
  const app = await world.serveInProcess()
  await app.addRule(world.north, { threshold: "WARNING" })
  world.twin.rows.north = { risks: [risk("wind", "WARNING")] }
  const first = { run_id: "same", timestamp: `${PERIOD}T08:00:00Z` }
  await world.judgeRun(first)
  await world.judgeRun({ ...first, timestamp: `${PERIOD}T09:00:00Z` })

  world.twin.rows.north = storm
  for (const timestamp of [first.timestamp, `${PERIOD}T08:30:00Z`, "2030-01-04T08:00:00Z"])
    await world.publishRun({ ...first, timestamp })
  await world.judgeRun({ namespace: "south" })
  expect(await world.sql("SELECT FROM network_runs WHERE network_id = 'north' AND NOT is_settled")).toEqual([])
  expect(await app.settledHistory(world.north, 1)).toEqual(["first_notice, nudging delivered 1"])

  await world.judgeRun({ ...first, timestamp: `${PERIOD}T10:00:00Z` })
  expect(await app.settledHistory(world.north, 2)).toEqual([
    "escalation, nudging delivered 1",
    "first_notice, nudging delivered 1",
  ])
  expect(world.nudging.inbox).toHaveLength(2)
})

story("one hazard's outage delays that hazard alone, and holds back no later run", async () => {
  await using world = await startWorld()
  const app = await world.serveInProcess()
  await app.addRule(world.north, { risk_types: ["wind", "heat"], threshold: "WARNING" })
  world.twin.override(({ path }) => (path.includes("/heat/") ? down() : undefined))
  world.twin.rows.north = { risks: [risk("wind", "WARNING"), risk("heat", "ALERT")] }
  await world.publishRun()
  await world.inbox(1)
  world.twin.rows.north.risks?.push(risk("wind", "ALERT", "2030-01-08"))
  await world.publishRun({ timestamp: "2030-01-06T08:00:00Z" })
  await world.inbox(2)
  world.twin.override()
  expect(
    (await world.inbox(3)).map(
      ({ facts }) => `${facts.period} ${facts.risk_types} of ${Object.keys(facts.counts).join()}`,
    ),
  ).toEqual([`${PERIOD} wind of wind`, "2030-01-06 wind of wind", `${PERIOD} heat,wind of wind,heat`])
})

story(
  "a unit's trouble delays its own rule alone, and a twin without risk_km places risks by their shapes",
  async () => {
    await using world = await startWorld()
    const app = await world.serveInProcess()
    await app.addRule(world.north)
    await app.addRule(world.north, { operational_units: ["U1"], recipients: "unit@example.org" })
    let hasShapes = false
    world.twin.override(({ path }) =>
      path.endsWith("distribution")
        ? { status: 502 }
        : path.endsWith("risk_km")
          ? { status: 404 }
          : path.endsWith("shapes") && !hasShapes
            ? down()
            : undefined,
    )
    world.twin.rows.north = { ...storm, shapes: [{ segment_id: "s1", operational_unit: "U1" }] }
    await world.publishRun()
    await world.inbox(1)
    hasShapes = true
    expect((await world.inbox(2)).map(({ facts }) => facts.email_recipients)).toEqual([
      ["ops@example.org"],
      ["unit@example.org"],
    ])
  },
)

story("a replica that is killed while judging, and its successor while sending, lose nothing", async () => {
  await using world = await startWorld()
  const first = await world.serve()
  await first.addRule(world.north)
  world.twin.rows.north = storm
  world.twin.override(never)
  await world.publishRun()
  await until("a call to the twin", () => world.twin.calls.length)
  await first.stop()

  world.twin.override()
  world.nudging.override(never)
  const second = await world.serve()
  await until("a first attempt", () => world.nudging.calls.length)
  await second.stop()

  world.twin.rows = {}
  world.nudging.override()
  await world.serveInProcess()
  await world.inbox(1)
  expect([world.nudging.calls.length, idsOf(world.nudging.calls).size]).toEqual([2, 1])
})

story("the broker keeps a run over a restart, and without a session every network is judged", async () => {
  await using world = await startWorld()
  const first = await world.serve()
  await first.addRule(world.north)
  await first.addRule(world.south)
  await first.stop()
  world.twin.rows = { north: storm, south: { risks: [risk("wind", "ALERT", today())] } }
  await world.publishRun()

  const second = await world.serveInProcess({ PORT: first.port })
  expect(await world.inbox(1)).toMatchObject([{ facts: { network_id: "north" } }])
  expect(await world.sql("SELECT FROM network_runs WHERE network_id = 'south'")).toEqual([])

  await world.broker.stop()
  await world.broker.start()
  expect((await world.inbox(2))[1]).toMatchObject({ facts: { network_id: "south", period: today() } })
  expect(new Set(world.broker.logins.map((login) => login.clientId)).size).toBe(1)
  await second.stop()
})

story("a catch-up that a crash cut short is made up for, although the broker has a session by then", async () => {
  await using world = await startWorld()
  const env = { CELINE_MQTT_CLIENT_ID: "replica" }
  const first = await world.serve(env)
  await first.addRule(world.north)
  await first.stop()
  await world.sql("INSERT INTO broker_gaps VALUES ('replica')")
  world.twin.rows.north = { risks: [risk("wind", "ALERT", today())] }
  await world.serveInProcess(env)
  await world.inbox(1)
  expect(await world.sql("SELECT FROM broker_gaps")).toEqual([])
})

story("renewing the broker's token loses no run", async () => {
  await using world = await startWorld()
  world.idp.tokenLifetime = 1
  await world.serveInProcess()
  let published = 0
  for (; world.broker.logins.length < 5; await sleep(10))
    await world.publishRun({ namespace: `n${published++}`, timestamp: `${PERIOD}T08:00:00Z` })
  await until("every run", async () => (await world.sql("SELECT FROM network_runs")).length === published)
  expect(new Set(world.broker.logins.map((login) => login.username)).size).toBe(world.broker.logins.length)
})

story("a run that arrives while the database is away outlives the process that heard it", async () => {
  await using cleanUp = new AsyncDisposableStack()
  const postgres = cleanUp.adopt(await startPostgres(), (started) => started.remove())
  await using world = await startWorld(postgres.url)
  const first = await world.serve()
  await first.addRule(world.north)
  world.twin.rows.north = storm
  await postgres.crash()
  await world.publishRun()
  await until("a failed attempt to store it", () => first.output.includes("Cannot store a pipeline run"))
  await first.stop()
  await postgres.start()
  await world.serveInProcess({ PORT: first.port })
  expect(await world.inbox(1)).toMatchObject([{ facts: { period: PERIOD } }])
})

story.each(["a cluster port", "the database alone"])(
  "replicas that share %s send each alert once, and take over from a dead one",
  async (link) => {
    await using world = await startWorld()
    const member = async () =>
      link === "a cluster port" ? { CLUSTER_HOST: "127.0.0.1", CLUSTER_PORT: String(await freePort()) } : {}
    const first = await world.serve(await member())
    await world.serveInProcess(await member())
    for (let index = 0; index < 8; index++) {
      await first.addRule(await world.idp.operator(`user ${index}`, `n${index}`))
      world.twin.rows[`n${index}`] = { risks: [risk("wind", "ALERT", "2030-01-06")] }
    }
    await world.publishRun({ namespace: "grid" })
    await world.inbox(8)
    await until(
      "the outbox to empty",
      async () => (await world.sql("SELECT FROM deliveries WHERE status = 'pending'")).length === 0,
    )
    await first.stop()
    await world.publishRun({ namespace: "grid", timestamp: "2030-01-06T08:00:00Z" })
    await world.inbox(16)
    expect(world.nudging.calls).toHaveLength(16)
  },
)

story("SIGTERM lets the request and the delivery under way finish", async () => {
  await using world = await startWorld()
  const app = await world.serve()
  await app.addRule(world.north)
  world.twin.rows.north = storm
  const [request, delivery] = [Promise.withResolvers<undefined>(), Promise.withResolvers<undefined>()]
  world.nudging.override(() => delivery.promise)
  world.twin.override(({ path }) => (path.endsWith("/summary") ? request.promise : undefined))
  await world.publishRun()
  const reply = app.get("/api/grid/north/summary", world.north)
  const events = await fetch(`${app.url}/api/grid/north/events`, {
    headers: { authorization: `Bearer ${world.north}` },
  })
  await until("both to be under way", () => world.nudging.calls.length && world.twin.callsTo("/summary").length)

  const exited = app.stop("SIGTERM")
  await events.text()
  request.resolve(undefined)
  expect((await reply).status).toBe(200)
  await until("the actors to stop", async () => (await world.sql("SELECT FROM cluster_runners")).length === 0)
  delivery.resolve(undefined)
  expect(await exited).toBe(0)
  expect(await world.sql("SELECT status, attempts FROM deliveries")).toEqual([{ status: "delivered", attempts: 1 }])
})

story("a run is judged although the answer was lost in which its actor was to get it", async () => {
  await using world = await startWorld()
  using proxy = await startDatabaseProxy(world.variables.DATABASE_URL)
  const app = await world.serveInProcess({ DATABASE_URL: proxy.url })
  await app.addRule(world.north)
  // An actor that is only now starting would take back its claims anyway.
  await world.judgeRun({ namespace: "south" })
  world.twin.rows.north = storm
  proxy.loseAnswerWith = "JudgeRun"
  await world.publishRun()
  await world.inbox(1)
  expect(proxy.loseAnswerWith).toBe("")
})

story("a frozen replica keeps no other from storing runs, and once thawed it can still be stopped", async () => {
  await using world = await startWorld()
  const member = async () => world.serve({ CLUSTER_HOST: "127.0.0.1", CLUSTER_PORT: String(await freePort()) })
  const [awake, frozen] = [await member(), await member()]
  for (let index = 0; index < 16; index++) {
    await awake.addRule(await world.idp.operator(`user ${index}`, `n${index}`))
    world.twin.rows[`n${index}`] = storm
  }
  await until(
    "both to have networks",
    async () => (await world.sql("SELECT DISTINCT address FROM cluster_locks")).length === 2,
  )
  frozen.child.kill("SIGSTOP")
  await world.publishRun({ namespace: "grid" })
  await world.inbox(16)
  expect(awake.output).not.toContain("Cannot store a pipeline run")

  // It now finds calls from a replica that has long hung up.
  frozen.child.kill("SIGCONT")
  await until("it to hear of the run", () => frozen.output.includes('late_or_judged":16'))
  frozen.child.kill("SIGTERM")
  await until("the process to end", () => frozen.child.exitCode !== null)
})

story("a database that falls silent is outlasted, and does not keep SIGTERM from ending the process", async () => {
  await using world = await startWorld()
  using proxy = await startDatabaseProxy(world.variables.DATABASE_URL)
  const app = await world.serve({ DATABASE_URL: proxy.url })
  await app.addRule(world.north)
  world.twin.rows.north = storm
  proxy.isSilent = true
  await world.publishRun()
  expect((await app.get("/api/alert-rules", world.north)).status).toBe(503)
  proxy.isSilent = false
  await world.inbox(1)

  proxy.isSilent = true
  app.child.kill("SIGTERM")
  await until("the process to end", () => app.child.exitCode !== null)
  expect(app.child.exitCode).toBe(0)
})
