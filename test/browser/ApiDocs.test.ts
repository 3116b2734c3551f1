import { expect, it } from "vitest"
import { launchBrowser } from "../support/browser.ts"
import { startWorld } from "../support/world.ts"

it.each(["/api/docs", "/api/redoc"])("%s shows the API with nothing from another host", async (route) => {
  await using world = await startWorld()
  await using browser = await launchBrowser()
  const app = await world.serve()
  const page = await browser.newPage()
  const problems: Array<string> = []
  page.on("pageerror", (error) => problems.push(error.message))
  await page.route(
    (url) => url.origin !== app.url,
    (foreign) => {
      problems.push(foreign.request().url())
      return foreign.abort()
    },
  )

  await page.goto(app.url + route, { waitUntil: "networkidle" })
  // A quiet network does not mean that the page has been drawn.
  await page.getByText("Kilometres at risk per stretch, line or unit").first().waitFor({ state: "attached" })
  expect(problems).toEqual([])
})
