import { createServer, request } from "node:http"
import axe from "axe-core"
import type { Browser, BrowserContextOptions, Locator, Page } from "playwright-core"
import { expect } from "vitest"
import { listenOnLoopback } from "./network.ts"

export const PHONE = { viewport: { width: 360, height: 700 }, hasTouch: true }

/** A page that counts as faults its script errors, what its policy blocks, and requests to hosts it was not given. */
export async function openPage(
  browser: Browser,
  url: string,
  options: BrowserContextOptions & { now?: string; mayReach?: string } = {},
) {
  const context = await browser.newContext({
    viewport: { width: 1100, height: 700 },
    timezoneId: "UTC",
    reducedMotion: "reduce",
    ...options,
  })
  context.setDefaultTimeout(60_000)
  if (options.now !== undefined) await context.clock.setSystemTime(options.now)
  const page = await context.newPage()
  const [faults, requests] = [new Array<string>(), new Array<URL>()]
  page.on("pageerror", (error) => faults.push(String(error)))
  page.on("console", (message) => message.text().includes("Content Security Policy") && faults.push(message.text()))
  page.on("request", (sent) => {
    const target = new URL(sent.url())
    requests.push(target)
    if (![new URL(url).origin, options.mayReach].includes(target.origin)) faults.push(sent.url())
  })
  await page.goto(url)
  return Object.assign(page, { faults, sent: requests, [Symbol.asyncDispose]: () => context.close() })
}

// The limit only ends a hung test.
export const eventually = <A>(probe: () => A) => expect.poll(probe, { timeout: 60_000, interval: 100 })

export const textOf = (locator: Locator) =>
  eventually(async () => (await locator.allInnerTexts()).join(" | ").replace(/\s+/g, " "))

export const button = (within: Page | Locator, name: string) => within.getByRole("button", { name, exact: true })
export const link = (within: Page | Locator, name: string) => within.getByRole("link", { name, exact: true })
export const card = (page: Page, name: string | RegExp) => page.getByRole("region", { name })
export const legendOf = (page: Page) => page.getByRole("list", { name: /^Legend/ })

/** What a screen reader says of a control after its name. */
export const saidAt = (control: Locator) =>
  eventually(() =>
    control.evaluate((element) => document.getElementById(element.getAttribute("aria-describedby") ?? "")?.textContent),
  )

export async function expectAccessible(page: Page) {
  await page.evaluate(axe.source)
  const { violations }: axe.AxeResults = await page.evaluate("axe.run({ preload: false, resultTypes: ['violations'] })")
  expect(
    violations.flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`)),
  ).toEqual([])
  expect(
    await page.evaluate(() => document.documentElement.scrollWidth - innerWidth),
    "pixels too wide",
  ).toBeLessThanOrEqual(0)
}

export async function middleOfMap(page: Page) {
  const box = await page.locator("canvas").boundingBox()
  if (box === null) throw new Error("there is no map")
  return { x: box.x + box.width / 2, y: box.y + box.height / 2 }
}

/** How many pixels around the map's middle have one of the theme's colours. */
export async function pixelsOf(page: Page, colour: string, reach = 150) {
  const { x, y } = await middleOfMap(page)
  const png = await page.screenshot({ clip: { x: x - reach, y: y - reach, width: 2 * reach, height: 2 * reach } })
  return page.evaluate(
    async ([base64 = "", name]) => {
      const image = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (char) => char.charCodeAt(0))]))
      const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d")
      canvas?.drawImage(image, 0, 0)
      const data = canvas?.getImageData(0, 0, image.width, image.height).data ?? []
      const hex = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim()
      const wanted = [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16))
      let count = 0
      for (let at = 0; at < data.length; at += 4)
        if (wanted.every((value, channel) => Math.abs(value - (data[at + channel] ?? 0)) < 12)) count++
      return count
    },
    [png.toString("base64"), colour],
  )
}

/** Does what the sign-in proxy does once a user has signed in: it adds their token to each request. */
export async function startSignInProxy(target: string, token: string) {
  const session = { token, target, swallowsEvents: false }
  const server = createServer((incoming, outgoing) => {
    const headers = { ...incoming.headers, "x-auth-request-access-token": session.token }
    const forwarded = request(session.target + incoming.url, { method: incoming.method, headers }, (reply) => {
      outgoing.writeHead(reply.statusCode ?? 502, reply.headers).flushHeaders()
      const isStream = incoming.url?.endsWith("/events")
      reply.on("data", (chunk) => (isStream && session.swallowsEvents) || outgoing.write(chunk))
      reply.on("error", () => outgoing.destroy()).on("end", () => outgoing.end())
    })
    outgoing.on("close", () => forwarded.destroy())
    incoming.pipe(forwarded).on("error", () => outgoing.destroy())
  })
  const url = `http://127.0.0.1:${await listenOnLoopback(server)}`
  return {
    url,
    session,
    dropConnections: () => server.closeAllConnections(),
    close: () => server.close().closeAllConnections(),
  }
}
