import { execSync } from "node:child_process"
import fs from "node:fs"
import { get } from "node:http"
import path from "node:path"
import { expect, it } from "vitest"
import { celineGrid, client, runToEnd, scratch } from "../support/command.ts"
import { until } from "../support/network.ts"

async function startLocal(directory: string, ...flags: Array<string>) {
  const command = celineGrid(["local", "--port", "0", "--data-dir", "my data", ...flags], {}, directory)
  const [, url = ""] = await until(
    "the welcome",
    () => {
      if (command.child.exitCode !== null) throw new Error(command.output)
      return /curl .* (http:\/\/127\.0\.0\.1:\d+)/.exec(command.output)
    },
    100,
  )
  const token = fs.readFileSync(path.join(directory, "my data/operator.token"), "utf8")
  return Object.assign(command, client(url), { token })
}

const lines = {
  type: "FeatureCollection",
  features: [11, 11.01, 14].map((longitude) => ({
    type: "Feature",
    properties: {},
    geometry: {
      type: "LineString",
      coordinates: [
        [longitude, 46],
        [longitude, 46.01],
      ],
    },
  })),
}
const storm = `latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
46,11,200,0,GMT,GMT

time,wind_speed_10m_max (km/h),wind_gusts_10m_max (km/h)
2018-10-29,40,120
`

it(
  "goes from nothing to an alert, keeps its rules, and replays a past storm from files",
  { timeout: 240_000 },
  async () => {
    using directory = scratch({ "lines.geojson": JSON.stringify(lines), "storm.csv": storm })
    await using first = await startLocal(directory.path)
    await until("the alert", () => first.output.includes("Alert for operator@example.org"))
    expect((await first.get("/local/mailbox")).json).toMatchObject([
      { event_type: "grid_alert", facts: { network_id: "demo", risk_types: ["heat", "wind"] } },
    ])

    const curl = /curl .*/.exec(first.output)?.[0]
    expect(
      JSON.parse(execSync(`${curl} --silent --noproxy '*'`, { cwd: directory.path, encoding: "utf8" })),
    ).toMatchObject({ synthetic: { network: true, forecast: true } })
    const rebound = await new Promise((resolve) =>
      get(`${first.url}/local/mailbox`, { headers: { host: "example.org" } }, (reply) =>
        resolve(reply.resume().statusCode),
      ),
    )
    expect(rebound).toBe(403)
    expect(await runToEnd(["local", "--port", "0", "--data-dir", "my data"], {}, directory.path)).toEqual({
      code: 1,
      output: expect.stringContaining("in use"),
    })

    const [seeded] = (await first.get("/api/alert-rules", first.token)).json
    expect(seeded).toMatchObject({ threshold: "WARNING", risk_types: ["wind", "heat"] })
    await first.call("DELETE", `/api/alert-rules/${seeded.id}`, first.token)
    const own = (
      await first.call("POST", "/api/alert-rules", first.token, {
        risk_types: ["wind"],
        threshold: "ALERT",
        recipients: "own@example.org",
      })
    ).json
    expect(first.output).not.toMatch(/WARN |ERROR/)
    await first.stop("SIGKILL")

    await using second = await startLocal(
      directory.path,
      "--network",
      "lines.geojson",
      "--forecast",
      "storm.csv",
      "--today",
      "2018-10-29",
    )
    expect((await second.get("/api/alert-rules", first.token)).json).toEqual([own])
    await until("the replayed alert", () =>
      second.output.includes("Alert for own@example.org: network demo, from 2018-10-29"),
    )
    expect((await second.get("/api/grid/demo/shapes", second.token)).json.features).toHaveLength(3)
    expect((await second.get("/api/grid/demo/risks?dates=2018-10-29", second.token)).json.count).toBe(2)
    expect((await second.get("/api/grid/demo/summary", second.token)).json.hazards.wind.out_of_reach).toBe(1)

    expect(await second.stop("SIGINT")).toBe(0)
    expect(second.output.match(/(WARN |ERROR).*/g)).toEqual([expect.stringContaining("Some lines have no wind rating")])
    await expect(second.get("/health")).rejects.toThrow("fetch failed")
  },
)

it.each([
  [["--network", "missing.geojson"], /missing\.geojson: no such file/],
  [["--today", "2030-02-30"], /--today/],
  [["--radius-km", "0"], /--radius-km/],
])("refuses %j before it makes a database", async (flags, message) => {
  using directory = scratch()
  expect(await runToEnd(["local", "--port", "0", ...flags], {}, directory.path)).toEqual({
    code: 1,
    output: expect.stringMatching(message),
  })
  expect(fs.existsSync(path.join(directory.path, ".celine-grid/database"))).toBe(false)
})
