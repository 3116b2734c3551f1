import type { Page } from "playwright-core"
import { expect, it } from "vitest"
import {
  button,
  card,
  eventually,
  expectAccessible,
  legendOf,
  link,
  PHONE,
  saidAt,
  textOf,
} from "../support/console.ts"
import { memberOf } from "../support/identityProvider.ts"
import { PERIOD, risk } from "../support/neighbours.ts"
import { northRows, useStage } from "./stage.ts"

const setStage = useStage()

const headlineOf = (page: Page) => page.getByRole("heading", { level: 1 })
const queryOf = (page: Page) => Object.fromEntries(new URL(page.url()).searchParams)

const switchTo = (page: Page, network: string) =>
  Promise.all([page.waitForEvent("load"), page.getByLabel("Operator").selectOption(network)])

/** One line of 7 km, at warning. */
function southRows() {
  const { shapes, tile_index, risk_km } = northRows()
  const line = { segment_id: "s", operational_unit: "Coast" }
  return {
    filters: [{ lines: ["Harbour"], operational_units: ["Coast"] }],
    tile_index,
    shapes: [{ ...shapes[0], ...line, asset_key: "Harbour" }],
    risks: [risk("wind", "WARNING", PERIOD, line)],
    risk_km: [
      { ...risk_km[0], ...line, line_name: "Harbour", worst_level: "WARNING", km_total: 7, km_alert: 0, km_warning: 7 },
    ],
  }
}

/** The stage, signed in as a member of north and south. */
async function setTeamStage() {
  const stage = await setStage()
  const token = await stage.world.idp.operator("both", "north", "south")
  stage.proxy.session.token = token
  stage.world.twin.rows.south = southRows()
  stage.world.twin.override((call) => (call.path.endsWith("/summary") ? { status: 501 } : undefined))
  return Object.assign(stage, { token })
}

it("switches every view to another operator, and keeps nothing of the one before", async () => {
  await using stage = await setTeamStage()
  const { world } = stage
  await using page = await stage.open("?hazard=wind&unit=West")
  await textOf(headlineOf(page)).toContain("7 km at risk today")
  await textOf(card(page, "Worst lines")).toContain("Ridge")
  expect(queryOf(page)).toEqual({ network: "north", hazard: "wind", unit: "West" })

  const held = Promise.withResolvers<undefined>()
  world.twin.override(async ({ path }) => (path.endsWith("/summary") ? { status: 501 } : await held.promise))
  await switchTo(page, "south")
  const sentBefore = page.sent.length
  await page.getByText("Loading the risk …").waitFor()
  expect(await page.locator("main").innerText()).not.toMatch(/Ridge|West|km at risk/)
  await textOf(legendOf(page)).toBe("Alert 0 Warning 0 Normal 0")
  held.resolve(undefined)
  await textOf(card(page, "Worst lines")).toContain("Harbour")
  await textOf(legendOf(page)).toBe("Alert 0 Warning 1 Normal 0")
  expect(queryOf(page)).toEqual({ network: "south", hazard: "wind" })
  await expectAccessible(page)

  await link(page, "Overview").click()
  await page.reload()
  await textOf(page.getByRole("banner")).toMatch(/south · both .* Live$/)
  await textOf(page.locator("main")).toContain("Harbour")
  const rows = southRows()
  world.twin.rows.south = { ...rows, risk_km: rows.risk_km.map((row) => ({ ...row, km_warning: 3 })) }
  await world.publishRun({ namespace: "south" })
  await textOf(headlineOf(page)).toContain("3 km at risk today")

  await link(page, "What if").click()
  await eventually(() => page.sent.map(({ pathname }) => pathname)).toContain("/api/grid/south/what-if")
  expect(page.sent.slice(sentBefore).filter(({ pathname }) => pathname.includes("north"))).toEqual([])

  await page.evaluate(() => history.go(-3))
  await page.getByRole("link", { name: "Ridge" }).waitFor()
  expect(await page.getByLabel("Operator").inputValue()).toBe("north")
  expect(page.faults).toEqual([])
})

it("shows, previews and makes rules for the chosen operator, with that operator's history", async () => {
  await using stage = await setTeamStage()
  const { world, app, token } = stage
  await app.addRule(token, { recipients: "north-desk@example.org" })
  await world.judgeRun()
  await using page = await stage.open("?page=alerts", PHONE)
  const [rules, history, editor] = [card(page, "Rules"), card(page, "History"), page.getByRole("dialog")]
  await textOf(rules).toContain("north-desk@example.org")
  await textOf(history).toContain("Wind alert")

  await switchTo(page, "south")
  await textOf(rules).toContain("You have no rules for south")
  await textOf(history).toContain("Nothing has been sent yet.")
  await button(page, "New rule").click()
  await editor.getByLabel("Heat").uncheck()
  await editor.getByLabel("Warning too").check()
  await editor.getByLabel("Coast").check()
  await textOf(editor.getByRole("status", { name: "Preview" })).toContain("Would fire now Wind warning")
  await button(editor, "Save rule").click()
  await textOf(rules).toContain("Active In Coast")
  const [, made] = (await app.get("/api/alert-rules", token)).json
  expect(made.network_id).toBe("south")
  await world.judgeRun({ namespace: "south" })
  await textOf(history).toContain("Wind warning")
  await textOf(history).not.toContain("Wind alert")
  await button(page, "Send a test").click()
  await textOf(history).toContain("Test")

  const admin = await world.idp.sign({
    sub: "admin",
    name: "Head of control",
    scope: "grid.admin",
    ...memberOf("south"),
  })
  await app.call("PATCH", `/api/networks/south/alert-rules/${made.id}`, admin, { active: false })
  await page.reload()
  await textOf(rules).toContain("Paused by Head of control")
  await expectAccessible(page)
  expect(page.faults).toEqual([])
})

it("finds an operator's history behind hundreds of another's notices, and pages through it", async () => {
  await using stage = await setTeamStage()
  const { user } = (await stage.app.get("/api/me", stage.token)).json
  await stage.world.sql(`
    INSERT INTO notices (id, network_id, period, user_id, reason, levels, risk_types, rule_ids)
    SELECT gen_random_uuid(), CASE WHEN n <= 25 THEN 'south' ELSE 'north' END, '2030-01-05', '${user.sub}', 'all_clear', '{}', '[]', '{}'
    FROM generate_series(1, 255) n ORDER BY n`)
  await using page = await stage.open("?page=alerts")
  await switchTo(page, "south")
  const shown = () => card(page, "History").getByRole("heading", { level: 3 }).count()
  await eventually(shown).toBe(20)
  await link(page, "Older").click()
  await eventually(shown).toBe(5)
  expect(await link(page, "Older").count()).toBe(0)
})

it("refuses a link to an operator that the user does not belong to, and offers no choice to a member of one", async () => {
  await using stage = await setStage()
  await using page = await stage.open("?network=south&page=overview&unit=Coast")
  await textOf(page.getByRole("alert")).toContain("You are not a member of south.")
  expect(page.sent.filter(({ pathname }) => pathname.startsWith("/api/grid"))).toEqual([])
  await expectAccessible(page)
  await link(page, "Open north").click()
  await textOf(headlineOf(page)).toBe("8 km at risk today")
  expect(await page.getByLabel("Operator").count()).toBe(0)
})

it("edits a rule and settings whose stored recipients are invalid, and says which part gets no alerts", async () => {
  await using stage = await setStage()
  const { world, app } = stage
  await app.addRule(world.north)
  await world.sql("UPDATE alert_rules SET recipients = 'desk@example.org; typo'")
  await world.sql("UPDATE notification_settings SET email_recipients = 'slip', webhook_url = 'no url'")
  await using page = await stage.open("?page=alerts")
  const [rules, settings, editor] = [card(page, "Rules"), card(page, "Notifications"), page.getByRole("dialog")]

  await button(rules, "Edit").click()
  await textOf(editor.getByRole("status", { name: "Preview" })).toContain("Goes to desk@example.org, and")
  await saidAt(editor.getByLabel("Recipients")).toContain("so it gets no alerts: typo")
  await editor.getByLabel("Recipients").fill("desk@example.org; typo2")
  await textOf(editor.getByRole("status", { name: "Preview" })).toContain("See the marked field.")
  await editor.getByLabel("Recipients").fill("desk@example.org; typo")
  await editor.getByLabel("Warning too").check()
  await button(editor, "Save rule").click()
  await textOf(rules).toContain("Wind at warning or alert")

  await saidAt(settings.getByLabel("Default recipients")).toContain("so it gets no alerts: slip")
  for (const value of ["", "no url"]) await settings.getByLabel("Webhook URL").fill(value)
  await settings.getByLabel("Default recipients").fill("desk@example.org")
  await button(settings, "Save").click()
  await textOf(settings.getByRole("status")).toBe("Saved.")
  expect(page.faults).toEqual([])
})
