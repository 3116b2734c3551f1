// What is said without a new run: after an edit, a mute, a hold, a start, a failed run, or silence.
import { expect, it } from "vitest"
import { type Variables } from "../../support/command.ts"
import { runInProcess } from "../../support/inProcess.ts"
import { PERIOD, risk } from "../../support/neighbours.ts"
import { until } from "../../support/network.ts"
import { startWorld } from "../../support/world.ts"

const storm = { risks: [risk("wind", "ALERT", PERIOD, { operational_unit: "U1" })] }

// These spend their time waiting for the next review, so they run side by side.
const story = it.concurrent

async function controlRoom(variables: Variables = {}) {
  const world = await startWorld()
  const settings = { WEBHOOK_ALLOWED_NETWORKS: "127.0.0.1", ...variables }
  const app = await world.serveInProcess(settings)
  await app.call("PUT", "/api/notification-settings", world.north, { webhook_url: world.receiver.url })
  const hooks = async (count: number) => {
    await until(`${count} call(s) of the webhook`, () => world.receiver.calls.length >= count)
    return world.receiver.calls.map(({ json }) => json)
  }
  const types = async (count: number) => (await hooks(count)).map(({ type }) => type)
  return Object.assign(world, { app, settings, hooks, types })
}

story("a network's first rule, an edit and the end of a mute are each judged against the latest run", async () => {
  await using world = await controlRoom()
  const { app } = world
  world.twin.rows.north = storm
  await world.judgeRun({ namespace: "grid" })

  const rule = await app.addRule(world.north, { recipients: "new@example.org" })
  await world.inbox(1)
  const edit = (changes: object) => app.call("PATCH", `/api/alert-rules/${rule.id}`, world.north, changes)
  await edit({ recipients: "edited@example.org" })
  await world.inbox(2)
  const muted_until = new Date(Date.now() + 8000).toISOString()
  await edit({ recipients: "muted@example.org", muted_until })

  const mails = await world.inbox(3)
  expect(mails.map(({ facts }) => facts.email_recipients[0])).toEqual([
    "new@example.org",
    "edited@example.org",
    "muted@example.org",
  ])
  expect((await app.history(world.north))[0].created_at >= muted_until.slice(0, -1)).toBe(true)
  expect(await world.types(1)).toEqual(["grid.alert"])
})

story("a start judges every network, which repairs a database that has lost a day's work", async () => {
  await using world = await controlRoom()
  await world.app.addRule(world.north)
  await world.judgeRun()
  await world.app.stop()
  world.twin.rows.north = storm
  await world.serveInProcess({ ...world.settings, PORT: world.app.port })
  expect(await world.inbox(1)).toMatchObject([{ facts: { period: PERIOD } }])
})

story("a second all clear comes by itself once the calm has held", async () => {
  await using world = await controlRoom({ GRID_ALL_CLEAR_HOLD_MINUTES: "0.1" })
  await world.app.addRule(world.north)
  for (const [index, rows] of [storm, {}, storm].entries()) {
    world.twin.rows.north = rows
    await world.judgeRun()
    await world.hooks(index + 1)
  }
  const calmFrom = Date.now()
  world.twin.rows.north = {}
  await world.judgeRun()
  expect(await world.types(4)).toEqual(["grid.alert", "grid.all_clear", "grid.alert", "grid.all_clear"])
  expect(Date.parse(world.receiver.calls[3]?.json.timestamp) - calmFrom).toBeGreaterThanOrEqual(5999)
})

story("a failed run is said once to its own operator, and so is the next good one", async () => {
  await using world = await controlRoom()
  await world.app.addRule(world.north)
  await world.app.addRule(world.south)
  await world.judgeRun({ namespace: "grid" })
  await world.publishRun({ status: "failed" })
  await world.hooks(1)
  await world.publishRun({ status: "failed" })
  await world.judgeRun()
  expect(await world.hooks(2)).toMatchObject([
    { type: "grid.no_forecast", data: { reason: "no_forecast", problems: [{ cause: "run_failed", rule_id: null }] } },
    { type: "grid.forecast_restored" },
  ])
  expect(await world.app.settledHistory(world.north, 2)).toEqual([
    "forecast_restored, webhook delivered 1",
    "no_forecast, webhook delivered 1",
  ])
  expect([await world.app.history(world.south), world.nudging.calls]).toEqual([[], []])
})

story(
  "silence is reported although runs are repeated, late or replayed, and a new rule is not judged on the old run",
  async () => {
    await using world = await controlRoom({ GRID_MAX_RUN_AGE_HOURS: "0.002" })
    await world.app.addRule(world.north)
    const today = new Date().toISOString().slice(0, 10)
    const run = await world.publishRun({ timestamp: new Date().toISOString() })
    const stale = [
      run,
      { timestamp: new Date(Date.now() - 60_000).toISOString() },
      { timestamp: "2017-10-05T08:00:00Z" },
    ]
    await until("the notice", async () => {
      for (const fields of stale) await world.publishRun(fields)
      return world.receiver.calls.length
    })
    expect(await world.hooks(1)).toMatchObject([
      { type: "grid.no_forecast", data: { problems: [{ cause: "run_overdue" }] } },
    ])
    expect(world.app.logs()).toContainEqual(expect.objectContaining({ level: "WARN", network_ids: ["north"] }))

    world.twin.rows.north = { risks: [risk("wind", "ALERT", today)] }
    const colleague = await world.idp.operator("colleague", "north")
    await world.app.addRule(colleague)
    expect(await world.app.settledHistory(colleague, 1)).toEqual(["no_forecast"])

    const { code, output } = await runInProcess(["doctor"], { ...world.variables, ...world.settings })
    expect([code, output]).toEqual([1, expect.stringMatching(/FAIL +runs: no run has come .* north \(0.0 h\)/)])
    expect(world.nudging.inbox).toEqual([])
  },
)

story.each(["old", "new"])(
  "on the %s twin, a renamed unit and a run from the future clear nothing, and made-up units cost no calls",
  async (generation) => {
    await using world = await controlRoom()
    const { app, twin } = world
    twin.generation = generation
    twin.rows.north = storm
    twin.isRated = (_, date) => String(date) < "2030-01-08"
    await app.addRule(world.north, { operational_units: ["U1"] })
    await world.judgeRun()
    const calls = twin.calls.length

    twin.units = ["Renamed", "U2"]
    twin.rows.north = { risks: [risk("wind", "ALERT", PERIOD, { operational_unit: "Renamed" })] }
    const colleague = await world.idp.operator("colleague", "north")
    await app.addRule(colleague, { operational_units: Array.from({ length: 50 }, (_, index) => `made up ${index}`) })
    await world.judgeRun()
    expect((await world.hooks(2))[1].data.problems).toMatchObject([
      { cause: "unknown_unit", operational_units: ["U1"] },
    ])
    expect(JSON.stringify(twin.calls.slice(calls).map(({ query, json }) => [String(query), json]))).not.toContain(
      "made",
    )

    twin.units = ["U1", "U2"]
    twin.rows.north = storm
    twin.isRated = () => true
    await world.judgeRun({ timestamp: "2030-01-10T08:00:00Z" })
    await app.settledHistory(world.north, 3)
    expect(await world.types(3)).toEqual(["grid.alert", "grid.no_forecast", "grid.forecast_restored"])
  },
)

story("doctor fails on a delivery that failed, and the next run sends the mail again", async () => {
  await using world = await controlRoom()
  await world.app.addRule(world.north)
  world.twin.rows.north = storm
  world.nudging.override(({ json }) => (json.facts.scenario ? { status: 400 } : undefined))
  await world.judgeRun()
  await world.app.settledHistory(world.north, 1)
  const { code, output } = await runInProcess(["doctor"], world.variables)
  expect([code, output]).toEqual([
    1,
    expect.stringMatching(/FAIL +deliveries: 1 failed on the channel nudging.*answered 400/),
  ])

  world.nudging.override()
  await world.judgeRun()
  expect((await world.app.settledHistory(world.north, 2))[0]).toBe(
    "first_notice, nudging delivered 1, webhook delivered 1",
  )
  expect([world.nudging.inbox.length, world.receiver.calls.length]).toEqual([1, 1])
  expect((await world.app.get("/ready")).json.checks.outbox).toBe("up")
})
