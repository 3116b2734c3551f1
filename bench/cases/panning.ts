import type { Browser, Page } from "playwright-core"
import { launchBrowser } from "../../test/support/browser.ts"
import { scratch } from "../../test/support/command.ts"
import { middleOfMap, openPage } from "../../test/support/console.ts"
import { startLocal } from "../../test/support/local.ts"
import { type Figure, interleave, ratios, spread } from "../figures.ts"
import type { Options } from "../stage.ts"

/** Drags the map in a circle, a step a frame. It runs in the page, so that no round trip paces it. */
const dragInCircles = (page: Page, x: number, y: number, seconds: number): Promise<Array<number>> =>
  page.evaluate(
    async (drag) => {
      const canvas = document.querySelector("canvas")
      const send = (type: string, turns: number): unknown =>
        canvas?.dispatchEvent(
          new MouseEvent(type, {
            bubbles: true,
            buttons: type === "mouseup" ? 0 : 1,
            clientX: drag.x + 250 * Math.sin(turns * 2 * Math.PI),
            clientY: drag.y + 250 * (1 - Math.cos(turns * 2 * Math.PI)),
          }),
        )
      const frames: Array<number> = []
      const start = performance.now()
      send("mousedown", 0)
      for (let last = start; last - start < drag.seconds * 1000;) {
        await new Promise(requestAnimationFrame)
        frames.push(performance.now() - last)
        last = performance.now()
        send("mousemove", (last - start) / (drag.seconds * 1000))
      }
      send("mouseup", 1)
      return frames
    },
    { x, y, seconds },
  )

interface Drag {
  readonly framesPerSecond: number
  readonly scriptPerFrameMs: number
}

async function measureDrag(browser: Browser, url: string, zoomSteps: number, seconds: number): Promise<Drag> {
  await using page = await openPage(browser, url, { viewport: { width: 1280, height: 720 } })
  await page.getByRole("heading", { name: /at risk (to|on)/ }).waitFor()
  await page.getByText("Loading the lines").waitFor({ state: "hidden" })
  for (let step = 0; step < zoomSteps; step++) await page.getByRole("button", { name: "Zoom in" }).click()
  await page.waitForTimeout(1000)
  await page.locator('.map[aria-busy="false"]').waitFor()

  const session = await page.context().newCDPSession(page)
  await session.send("Performance.enable", { timeDomain: "threadTicks" })
  const scriptSeconds = async (): Promise<number> =>
    (await session.send("Performance.getMetrics")).metrics.find(({ name }) => name === "ScriptDuration")?.value ??
    Number.NaN
  const [{ x, y }, before] = [await middleOfMap(page), await scriptSeconds()]
  const frames = await dragInCircles(page, x, y - 200, seconds)
  const script = (await scriptSeconds()) - before
  await page.waitForURL(/at=/)
  return {
    framesPerSecond: (1000 * frames.length) / frames.reduce((sum, ms) => sum + ms),
    scriptPerFrameMs: (1000 * script) / frames.length,
  }
}

/** The console on the whole network, against itself on a hundredth of the lines. */
export async function panning({ lines, rounds, seconds }: Options): Promise<Array<Figure>> {
  const fileOf = (geometries: ReadonlyArray<object>): Record<string, string> => ({
    "lines.geojson": JSON.stringify({
      type: "FeatureCollection",
      features: geometries.map((geometry) => ({ type: "Feature", properties: {}, geometry })),
    }),
  })
  using allFiles = scratch(fileOf(lines))
  using fewFiles = scratch(fileOf(lines.filter((_, index) => index % 100 === 0)))
  await using all = await startLocal(allFiles.path, "--network", "lines.geojson")
  await using few = await startLocal(fewFiles.path, "--network", "lines.geojson")
  await using browser = await launchBrowser()

  const figures: Array<Figure> = []
  for (const [view, zoomSteps] of [
    ["all in sight", 0],
    ["zoomed in 8 ×", 3],
  ] as const) {
    const scripts: Array<number> = []
    const measure = async (url: string): Promise<number> => {
      const drag = await measureDrag(browser, url, zoomSteps, seconds)
      if (url === all.url) scripts.push(drag.scriptPerFrameMs)
      return drag.framesPerSecond
    }
    const rates = await interleave(rounds, [
      ["all", () => measure(all.url)],
      ["few", () => measure(few.url)],
    ])
    figures.push({
      work: `Panning ${lines.length.toLocaleString("en")} lines, ${view}, against 1 % of them`,
      values: ratios(rates("all"), rates("few")),
      unit: "×",
      detail: `${spread(rates("all"))} and ${spread(rates("few"))} frames/s; ${spread(scripts.slice(1))} ms of script a frame`,
    })
  }
  return figures
}
