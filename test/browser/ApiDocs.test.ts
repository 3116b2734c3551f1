import { afterAll, expect, it } from "vitest"
import { launchBrowser } from "../support/browser.ts"
import { servePolicy } from "../support/policyService.ts"
import { startWorld } from "../support/world.ts"

const world = await startWorld()
const [browser, grid, policy] = await Promise.all([launchBrowser(), world.serve(), servePolicy(world.variables)])
afterAll(async () => {
  await Promise.all([browser.close(), policy.stop()])
  await world[Symbol.asyncDispose]()
})

const [RISKS, TOPICS] = ["Kilometres at risk per stretch, line or unit", "May it read, write or subscribe to a topic"]

it.each([
  ["/api/docs", grid, RISKS],
  ["/api/redoc", grid, RISKS],
  ["/docs", policy, TOPICS],
  ["/redoc", policy, TOPICS],
])("%s shows the API with nothing from another host", async (route, app, summary) => {
  await using page = await browser.newPage()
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
  await page.getByText(summary).first().waitFor({ state: "attached" })
  expect(problems).toEqual([])
})
