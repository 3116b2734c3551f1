import fs from "node:fs"
import type { Locator, Page } from "playwright-core"
import { expect, it } from "vitest"
import { launchBrowser } from "../support/browser.ts"
import { scratch } from "../support/command.ts"
import {
  button,
  card,
  eventually,
  expectAccessible,
  link,
  openPage,
  PHONE,
  saidAt,
  textOf,
} from "../support/console.ts"
import { startLocal } from "../support/local.ts"

async function tabOpenedBy(anchor: Locator) {
  const [tab] = await Promise.all([anchor.page().context().waitForEvent("page"), anchor.click()])
  await tab.waitForLoadState()
  return tab
}

const go = (page: Page, view: string) => link(page.getByRole("navigation"), view).click()

it("goes from a storm to its mail, and from the mail's link to an acknowledgement", { timeout: 300_000 }, async () => {
  using directory = scratch()
  await using local = await startLocal(directory.path, "--today", new Date().toISOString().slice(0, 10))
  await using browser = await launchBrowser()
  await using page = await openPage(browser, `${local.url}/console?page=alerts`)
  const [rules, editor] = [card(page, "Rules"), page.getByRole("dialog")]
  const newest = card(page, "History").locator(".rows > li").first()
  const stored = async () => (await local.get("/api/alert-history", local.token)).json.items[0]

  await textOf(newest).toMatch(/^First notice Drill .* E-mail delivered to operator@example.org Acknowledge$/)
  await button(page, "Calm drill").click()
  await textOf(newest).toMatch(/^All clear Drill .* E-mail delivered to operator@example.org$/)

  await button(rules, "Edit").click()
  await editor.getByLabel("Escalate after").fill("30")
  await button(editor, "Save rule").click()
  await saidAt(editor.getByLabel("Escalate to")).toContain("Give an address too")
  await editor.getByLabel("Escalate to").fill("nobody")
  await saidAt(editor.getByLabel("Escalate to")).toMatch(/nobody.*These addresses/)
  await expectAccessible(page)
  await editor.getByLabel("Escalate to").fill("chief@example.org")
  await button(editor, "Save rule").click()
  await textOf(rules).toContain("Escalates to chief@example.org unless acknowledged within 30 minutes")

  await button(page, "Storm drill").click()
  await textOf(newest).toMatch(
    /E-mail delivered to operator@example.org E-mail held goes to chief@example.org at .* unless acknowledged/,
  )
  expect(await newest.getByRole("listitem").count()).toBe(2)
  await expectAccessible(page)

  await go(page, "Mailbox")
  const received = card(page, "Received").getByRole("button")
  await eventually(() => received.count()).toBe(3)
  const mail = page.frameLocator("iframe")
  await textOf(mail.getByRole("heading", { level: 1 })).toMatch(/^DRILL – \w+ ALERT today: \d+ km in /)
  await eventually(() => mail.getByRole("img").evaluate((map: HTMLImageElement) => map.naturalWidth)).toBe(1120)
  await eventually(() => mail.locator("html").evaluate((root) => root.scrollHeight - innerHeight)).toBe(0)
  await expectAccessible(page)

  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: ".csv" }).click(),
  ])
  expect(download.suggestedFilename()).toMatch(/^lines-at-risk-[\d-]+\.csv$/)
  expect(fs.readFileSync(await download.path(), "utf8")).toMatch(/"Dro - Vallelaghi",.*"wind","ALERT",.*"drill"/)

  const map = await tabOpenedBy(mail.getByRole("link", { name: "Open the map" }))
  await textOf(map.getByRole("heading", { level: 1 })).toMatch(/km at risk/)
  await map.close()

  const question = await tabOpenedBy(mail.getByRole("link", { name: "Acknowledge" }))
  await textOf(question.getByRole("heading")).toBe("Acknowledge this message?")
  await expectAccessible(question)
  expect(await stored()).toMatchObject({ acknowledged_at: null, acknowledged_by: null })
  await button(question, "Acknowledge").click()
  await textOf(question.getByRole("main")).toMatch(/^Acknowledged .* Taken by operator@example.org/)
  await expectAccessible(question)
  await question.close()

  await received.filter({ hasText: "All clear" }).click()
  await textOf(mail.getByRole("heading", { level: 1 })).toContain("All clear")
  expect(page.faults).toEqual([])

  await page.goto(`${local.url}/console?page=alerts`)
  await textOf(newest).toMatch(
    /Not escalated to chief@example.org · the alert was acknowledged Acknowledged by operator@example.org on [^|]*\d$/,
  )
  // The link has also answered the first storm's mail, so the console's button needs a new alert.
  await button(page, "Calm drill").click()
  await textOf(newest).toMatch(/^All clear Drill/)
  await button(page, "Storm drill").click()
  await button(newest, "Acknowledge").click()
  await textOf(card(page, "History")).toContain("Acknowledged by demo-operator")
  await expectAccessible(page)

  await page.getByLabel("Language of messages").selectOption("Italian")
  await button(page, "Send a test").click()
  await using phone = await openPage(browser, `${local.url}/console?page=mailbox`, PHONE)
  await textOf(phone.frameLocator("iframe").getByRole("heading")).toContain("Prova degli avvisi")
  await expectAccessible(phone)
  expect([...page.faults, ...phone.faults]).toEqual([])
})
