// The data was made by the first release: see fixtures/format-1/record.mjs.
import fs from "node:fs"
import { Webhook } from "standardwebhooks"
import { expect, it } from "vitest"
import type { HistoryItem } from "../../../src/domain/notices/Notice.ts"
import { query } from "../../support/database.ts"
import { PERIOD, risk } from "../../support/neighbours.ts"
import { until } from "../../support/network.ts"
import { startWorld } from "../../support/world.ts"

const fixture = (name: string) => fs.readFileSync(new URL(`fixtures/format-1/${name}`, import.meta.url), "utf8")
const before: Record<string, Array<HistoryItem>> = JSON.parse(fixture("histories.json"))

const STORM = [risk("wind", "ALERT", PERIOD, { operational_unit: "U1" }), risk("wind", "WARNING")]

async function upgraded() {
  const world = await startWorld()
  const dump = fixture("dump.sql").replaceAll("WEBHOOK_ORIGIN", world.receiver.url)
  // On a connection of its own, since the dump changes its session's settings.
  await query(world.variables.DATABASE_URL, `DO $dump$ BEGIN ${dump.replace(/^SELECT /gm, "PERFORM ")} END $dump$`)
  for (const network of Object.keys(before)) world.twin.rows[network] = { risks: STORM }
  // The dump gets older every day.
  const ageless = { GRID_MAX_RUN_AGE_HOURS: "0", GRID_RETENTION_DAYS: "36500" }
  const app = await world.serveInProcess({
    ...ageless,
    WEBHOOK_ALLOWED_NETWORKS: "127.0.0.1",
    GRID_ALERT_EVENTS_ENABLED: "true",
  })
  const isJudged = async () =>
    (await world.sql("SELECT FROM network_states WHERE judged_inputs IS NOT NULL")).length === 4
  await until("every network to be judged", isJudged)
  return Object.assign(world, {
    app,
    tokenOf: (network: string) => world.idp.operator(`${network}-operator`, network),
    mails: (network: string) => world.nudging.inbox.filter(({ facts }) => facts.network_id === network),
    hooks: (network: string) => world.receiver.callsTo(`/${network}`),
  })
}

it.concurrent("the first release's database keeps its history, sends what was waiting, and repeats nothing", async () => {
  await using world = await upgraded()
  const { app, tokenOf, mails, hooks } = world
  for (const [network, count] of Object.entries({ north: 7, south: 1, east: 1, west: 2 }))
    await app.settledHistory(await tokenOf(network), count)

  expect(await app.history(await tokenOf("north"))).toEqual(
    before.north?.map((item) => ({
      ...item,
      problems: [],
      drill: false,
      acknowledged_at: null,
      acknowledged_by: null,
      deliveries: item.deliveries.map((delivery) => ({ ...delivery, recipient: null, held_until: null })),
    })),
  )
  expect([mails("north"), hooks("north")]).toEqual([[], []])

  const pending = before.south?.[0]?.deliveries.filter(({ status }) => status === "pending").map(({ id }) => id)
  expect(pending).toHaveLength(2)
  expect([
    ...mails("south").map((mail) => mail.community_id),
    ...hooks("south").map(({ headers }) => headers["webhook-id"]),
  ]).toEqual(pending)
  const { secret } = (await app.get("/api/notification-settings/webhook-secret", await tokenOf("south"))).json
  expect(fixture("dump.sql")).toContain(secret)
  for (const { text, headers } of hooks("south"))
    expect(new Webhook(secret).verify(text, JSON.parse(JSON.stringify(headers)))).toMatchObject({ type: "grid.alert" })

  // East's run was still in its actor's mailbox. West's mail had failed, and its webhook had not.
  await until(
    "east's run to be settled",
    async () => (await world.sql("SELECT FROM network_runs WHERE NOT is_settled")).length === 0,
  )
  expect([mails("east").length, hooks("east").length, mails("west").length, hooks("west").length]).toEqual([1, 1, 1, 0])

  await world.judgeRun({ timestamp: `${PERIOD}T12:00:00Z` })
  expect(await app.history(await tokenOf("north"))).toHaveLength(7)

  world.twin.rows.north = { risks: [] }
  await world.judgeRun({ timestamp: `${PERIOD}T13:00:00Z` })
  expect((await app.settledHistory(await tokenOf("north"), 8))[0]).toBe(
    "all_clear, broker delivered 1, webhook delivered 1",
  )
  expect([mails("north"), hooks("north").map(({ json }) => json.type)]).toEqual([[], ["grid.all_clear"]])
})

it.concurrent("a storm that spreads on the day of the upgrade is news", async () => {
  await using world = await upgraded()
  world.twin.rows.north = { risks: [...STORM, risk("wind", "ALERT", PERIOD, { operational_unit: "U2" })] }
  await world.judgeRun({ timestamp: `${PERIOD}T12:00:00Z` })
  await world.app.settledHistory(await world.tokenOf("north"), 8)
  expect(world.mails("north")).toMatchObject([{ facts: { email_recipients: ["units@example.org"] } }])
})
