import { expect, it } from "vitest"
import { ROUTING_KEY, startChatServices, URL_SECRET } from "../support/chatServices.ts"
import { button, card, eventually, expectAccessible, PHONE, saidAt, textOf } from "../support/console.ts"
import { useStage } from "./stage.ts"

const setStage = useStage()

it("adds, tests, edits and deletes a destination, and never shows its secrets again", async () => {
  await using stage = await setStage({ WEBHOOK_ALLOWED_NETWORKS: "127.0.0.1" })
  using services = await startChatServices()
  await using page = await stage.open("?page=alerts", PHONE)
  const [list, editor] = [card(page, "Chat and pagers"), page.getByRole("dialog")]
  const [url, format] = [editor.getByLabel("URL", { exact: true }), editor.getByLabel("Format")]
  await textOf(list).toContain("You have no destinations")

  await button(list, "New destination").click()
  await editor.getByLabel("Name").fill("Night shift")
  // This URL is only typed. What is saved is on loopback.
  await url.fill("https://events.pagerduty.com/v2/enqueue")
  await eventually(() => format.inputValue()).toBe("pagerduty")
  await saidAt(format).toContain("Suggested by the URL")
  await url.fill(services.destination("pagerduty").url)
  await eventually(() => format.inputValue()).toBe("standard")
  await format.selectOption("PagerDuty")
  await button(editor, "Save destination").click()
  await saidAt(editor.getByLabel("Integration key")).toContain("Is required for PagerDuty")
  await expectAccessible(page)
  await editor.getByLabel("Integration key").fill(ROUTING_KEY)
  await button(editor, "Save destination").click()
  await textOf(list).toContain(`Night shift PagerDuty · ${services.url}/••••`)

  await button(list, "Edit Night shift").click()
  expect([await url.inputValue(), await editor.getByLabel("Integration key").inputValue()]).toEqual([
    `${services.url}/••••`,
    "••••",
  ])
  await editor.getByLabel("No warnings").check()
  await button(editor, "Save destination").click()
  await textOf(list).toContain("no warnings")

  await button(list, "Test Night shift").click()
  await textOf(list.getByRole("status")).toContain("A test is on its way")
  await eventually(() => services.calls.map(({ json }) => json.event_action)).toEqual(["trigger", "resolve"])
  expect(services.postsIn("pagerduty")).toEqual([expect.stringContaining("Test of alerts")])
  await textOf(card(page, "History")).toMatch(/Test .*pagerduty/i)
  expect(await page.content()).not.toContain(URL_SECRET)
  await expectAccessible(page)

  await button(list, "Delete Night shift").click()
  await textOf(editor).toContain("must then be resolved in PagerDuty")
  await button(editor, "Delete").click()
  await textOf(list).toContain("You have no destinations")
  expect(page.faults).toEqual([])
})
