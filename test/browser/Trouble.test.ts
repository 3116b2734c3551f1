import type { Page } from "playwright-core"
import { expect, it } from "vitest"
import { button, eventually, expectAccessible, legendOf, link, textOf } from "../support/console.ts"
import { freePort } from "../support/network.ts"
import { useStage } from "./stage.ts"

const setStage = useStage()

const caveatsOf = (page: Page) => page.getByRole("status", { name: "About this data" })
const headlineOf = (page: Page) => page.getByRole("heading", { level: 1 })

it("says when data is loading, failing, stale, truncated or missing, and never shows that as calm", async () => {
  await using stage = await setStage()
  const { world, rows, likeCeline } = stage
  const held = Promise.withResolvers<undefined>()
  world.twin.override(async (call) =>
    call.path.endsWith("/risk_km") ? ((await held.promise) ?? { status: 400 }) : likeCeline(call),
  )
  await using page = await stage.open()

  await page.getByText("Loading the risk …").waitFor()
  await page.getByText("Loading the lines …").waitFor({ state: "hidden" })
  await textOf(legendOf(page)).toBe("Alert 0 Warning 0 Normal 0")
  held.resolve(undefined)
  await textOf(page.getByRole("alert")).toContain("Cannot load the risk. The Digital Twin gave no data (status 400).")
  await textOf(legendOf(page)).toBe("Alert 0 Warning 0 No data 4 Normal 0")
  await expectAccessible(page)
  // The page also tries again by itself, so the answer waits until the button has been pressed.
  const pressed = Promise.withResolvers<undefined>()
  world.twin.override(async (call) => (await pressed.promise) ?? likeCeline(call))
  await button(page, "Try again").click()
  pressed.resolve(undefined)
  await textOf(headlineOf(page)).toBe("8 km at risk today")
  await textOf(caveatsOf(page)).toBe("")

  await page.getByRole("radio", { name: "Tomorrow" }).check()
  await textOf(headlineOf(page)).toBe("Risk unknown tomorrow")
  await textOf(caveatsOf(page)).toBe("Missing. No line is rated tomorrow. That does not mean calm.")
  await textOf(legendOf(page)).toBe("Alert 0 Warning 0 No data 4 Normal 0")
  await page.getByRole("radio", { name: "Today" }).check()

  // A twin whose second page repeats its first.
  world.twin.override((call) => {
    if (!call.path.endsWith("/risk_km")) return likeCeline(call)
    const items = call.json.payload.offset > 2 ? [] : rows.risk_km.slice(0, 2)
    return { body: { items, limit: 2, offset: 0, count: items.length } }
  })
  await world.publishRun()
  await textOf(caveatsOf(page)).toContain("Incomplete. The Digital Twin's answer was truncated.")
  await textOf(legendOf(page)).toBe("Alert 2 Warning 1 No data 1 Normal 0")

  const slow = Promise.withResolvers<undefined>()
  world.twin.override(async (call) => (await slow.promise) ?? likeCeline(call))
  await world.publishRun()
  await textOf(caveatsOf(page)).toContain("Updating. There may be a newer forecast.")
  slow.resolve(undefined)
  await textOf(legendOf(page)).toBe("Alert 2 Warning 1 Normal 1")
  await textOf(caveatsOf(page)).toBe("")
  world.twin.override(() => ({ status: 500 }))
  await world.publishRun()
  await textOf(caveatsOf(page)).toContain("Stale. The Digital Twin is failing. This is its last answer")
  await textOf(headlineOf(page)).toBe("8 km at risk today")
  await expectAccessible(page)
  expect(page.faults).toEqual([])
})

it("says when the broker, the connection or the session is lost, and catches up afterwards", async () => {
  await using stage = await setStage({ GRID_ALERTS_ENABLED: "false" })
  const { world, proxy, app, rows } = stage
  await using page = await stage.open("?page=overview")
  const [banner, alerts] = [page.getByRole("banner"), page.getByRole("alert")]
  await textOf(headlineOf(page)).toBe("8 km at risk today")
  await textOf(banner).toMatch(/Map Overview What if Alerts Live$/)
  await page.getByText("Alerts are switched off").waitFor()

  await world.broker.stop()
  await textOf(alerts).toContain("The broker is down.")
  await textOf(banner).toContain("Not live")
  await expectAccessible(page)
  rows.risk_km.pop()
  await world.broker.start()
  await textOf(headlineOf(page)).toBe("7 km at risk today")

  proxy.session.target = `http://127.0.0.1:${await freePort()}`
  proxy.dropConnections()
  await textOf(alerts).toContain("The connection to the service is lost.")
  rows.risk_km.shift()
  await world.publishRun()
  proxy.session.target = app.url
  await textOf(headlineOf(page)).toBe("5 km at risk today")

  proxy.session.swallowsEvents = true
  Object.assign(rows.risk_km[0] ?? {}, { km_warning: 4 })
  await world.publishRun()
  await eventually(async () => {
    await page.clock.fastForward(46_000)
    return alerts.allInnerTexts()
  }).toContainEqual(expect.stringContaining("The connection to the service is lost."))
  proxy.session.swallowsEvents = false
  await textOf(headlineOf(page)).toBe("4 km at risk today")

  proxy.session.token = await world.idp.sign({ sub: "north-operator", exp: 1 })
  proxy.dropConnections()
  await textOf(alerts).toContain("Your session has ended.")
  proxy.session.token = await world.idp.sign({ sub: "outsider" })
  await button(page, "Sign in again").click()
  await textOf(alerts).toContain("The console cannot open. DSO organisation membership required")
  await expectAccessible(page)

  proxy.session.token = world.south
  await button(page, "Reload").click()
  await link(page, "Map").click()
  await page.getByText("The Digital Twin has no lines for this network.").waitFor()
  await textOf(headlineOf(page)).toBe("Risk unknown today")
  expect(page.faults).toEqual([])
})

it("works on a twin without kilometres, and in a browser without WebGL", async () => {
  await using stage = await setStage()
  stage.world.twin.override((call) => (call.path.endsWith("/risk_km") ? { status: 404 } : stage.likeCeline(call)))
  await using page = await stage.open()
  await textOf(headlineOf(page)).toBe("8 km at risk today")
  await textOf(caveatsOf(page)).toContain("lists only segments at risk")
  await textOf(legendOf(page)).toBe("Alert 2 Warning 1 No risk reported 1 Normal 0")

  await page
    .locator("canvas")
    .evaluate((canvas: HTMLCanvasElement) =>
      canvas.getContext("webgl2")?.getExtension("WEBGL_lose_context")?.loseContext(),
    )
  await textOf(page.getByRole("alert")).toContain("The map cannot be drawn.")

  await page.addInitScript(() => (HTMLCanvasElement.prototype.getContext = () => null))
  await page.reload()
  await textOf(page.getByRole("alert")).toContain("This browser has no WebGL.")
  await link(page, "Overview").click()
  await eventually(() => page.getByRole("rowheader").count()).toBe(3)
  expect(page.faults).toEqual([])
})

it("says when a run has no nowcast, and when it cannot learn about the run", async () => {
  await using stage = await setStage()
  const last_run = {
    today: "2030-01-05",
    started_at: "2030-01-05T08:00:00Z",
    radius_km: 5,
    nowcast_hazards: [],
    notes: [],
  }
  stage.rows.risks_now.pop()
  stage.world.twin.override((call) =>
    call.path.endsWith("/summary") ? { body: { synthetic: { network: false, forecast: true }, last_run } } : undefined,
  )
  await using page = await stage.open("?page=overview&day=now")
  await textOf(headlineOf(page)).toBe("Risk unknown now")
  await textOf(caveatsOf(page)).toBe(
    "Missing. No line is rated now. That does not mean calm. Synthetic. The weather is invented.",
  )

  await page.route(/summary$/, (route) => route.abort())
  await page.reload()
  await textOf(caveatsOf(page)).toContain("whether its data is real, cannot be loaded")
})
