import { expect, it } from "vitest"
import { runInProcess } from "../support/inProcess.ts"
import { startWorld } from "../support/world.ts"

it("serves the console only when enabled and only with a token, and never the local routes", async () => {
  await using world = await startWorld()
  const [plain, app] = await Promise.all([world.serveInProcess(), world.serve({ CONSOLE_ENABLED: "true" })])

  for (const route of ["/console", "/console/main.js"]) {
    expect((await plain.get(route, world.north)).status).toBe(404)
    expect((await app.get(route)).status).toBe(401)
    expect((await app.get(route, "not-a-token")).status).toBe(401)
    const { status, headers } = await app.get(route, world.north)
    expect(status).toBe(200)
    expect(headers.get("content-security-policy")).toMatch(/^default-src 'none'; script-src 'self'; style-src 'self';/)
    expect(headers.get("content-security-policy")).not.toMatch(/unsafe|http|\*/)
    expect((await app.get(route, world.north, { "if-none-match": headers.get("etag") ?? "" })).status).toBe(304)
  }
  expect((await app.get("/console/?page=alerts", world.north)).headers.get("location")).toBe("/console?page=alerts")
  expect((await app.get("/console/licences.txt", world.north)).text).toMatch(/^maplibre-gl$/m)

  for (const route of [
    "GET /",
    "GET /local/mailbox",
    "POST /local/session",
    "POST /local/runs",
    "GET /console/..%2Fcli%2Fmain.js",
  ]) {
    const [method = "", path = ""] = route.split(" ")
    expect((await app.call(method, path, world.north)).status, route).toBe(404)
  }
})

it.each([
  ["CONSOLE_TRACE_URL", "javascript:alert(1)//{trace_id}"],
  ["CONSOLE_TRACE_URL", "http://127.0.0.1:16686/trace/"],
  ["CONSOLE_BASEMAP_URL", "https://{s}.example.org/{z}/{x}/{y}.png"],
  ["CONSOLE_BASEMAP_URL", "https://example.org;script-src/style.json"],
])("refuses to start with %s=%s", async (name, value) => {
  expect(await runInProcess(["serve"], { [name]: value })).toEqual({
    code: 1,
    output: expect.stringMatching(`${name}.* must be an http or https URL`),
  })
})
