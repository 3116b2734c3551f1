import { spawn } from "node:child_process"
import { once } from "node:events"
import fs from "node:fs"
import { text } from "node:stream/consumers"
import { MAIN, scratch } from "../../test/support/command.ts"
import { createDatabase, query } from "../../test/support/database.ts"
import { dice } from "../../test/support/dice.ts"
import { type Figure, interleave, ratios, spread } from "../figures.ts"
import type { Options } from "../stage.ts"

const TODAY = "2030-07-10"
const GRID_DEGREES = 0.04

/** Lines of six vertices, a fifth of them cables, under a storm that puts every window at risk: the most rows. */
function filesFor(lineCount: number, columns: number, rows: number): Record<string, string> {
  const { between, chance } = dice(lineCount)
  const features = Array.from({ length: lineCount }, (_, index) => {
    const [x, y] = [11 + between(0, (columns - 1) * GRID_DEGREES), 46 + between(0, (rows - 1) * GRID_DEGREES)]
    const coordinates = Array.from({ length: 6 }, (_vertex, step) =>
      [x + step * 5e-4, y + between(0, 5e-4)].map((value) => Number(value.toFixed(7))),
    )
    const properties = {
      line_name: `L${index}`,
      municipality: `M${index % 160}`,
      conductor_type: chance(0.2) ? "underground" : "overhead",
    }
    return { type: "Feature", geometry: { type: "LineString", coordinates }, properties }
  })
  const time = Array.from({ length: 72 }, (_, hour) =>
    new Date(Date.parse(TODAY) + hour * 3_600_000).toISOString().slice(0, 16),
  )
  const series = (low: number, high: number): Array<number> => time.map(() => Number(between(low, high).toFixed(1)))
  const forecast = Array.from({ length: columns * rows }, (_, index) => ({
    longitude: 11 + (index % columns) * GRID_DEGREES,
    latitude: 46 + Math.floor(index / columns) * GRID_DEGREES,
    elevation: 300,
    hourly_units: { wind_speed_10m: "m/s", wind_gusts_10m: "m/s", temperature_2m: "°C" },
    hourly: { time, wind_speed_10m: series(8, 10), wind_gusts_10m: series(18, 26), temperature_2m: series(28, 34) },
  }))
  return { lines: JSON.stringify({ type: "FeatureCollection", features }), forecast: JSON.stringify(forecast) }
}

/** The whole command, from its start to its exit. */
async function timedRun(directory: string, DATABASE_URL: string): Promise<{ seconds: number; megabytes: number }> {
  const start = performance.now()
  const flags = ["pipeline", "run", "--network", "lines", "--forecast", "forecast", "--today", TODAY]
  const child = spawn(process.execPath, [MAIN, ...flags], { cwd: directory, env: { DATABASE_URL } })
  let peakKilobytes = 0
  const watching = setInterval(() => {
    const status = fs.existsSync(`/proc/${child.pid}`) ? fs.readFileSync(`/proc/${child.pid}/status`, "utf8") : ""
    peakKilobytes = Number(/VmHWM:\s+(\d+)/.exec(status)?.[1] ?? peakKilobytes)
  }, 100)
  const [[code], errors] = await Promise.all([once(child, "exit"), text(child.stderr), text(child.stdout)])
  clearInterval(watching)
  if (code !== 0) throw new Error(errors)
  return { seconds: (performance.now() - start) / 1000, megabytes: (peakKilobytes * 1024) / 1e6 }
}

/** Every measured run replaces an earlier one, as each day's does. */
export async function pipeline({ postgresUrl, rounds }: Options): Promise<Array<Figure>> {
  using large = scratch(filesFor(100_000, 25, 20))
  using small = scratch(filesFor(10_000, 10, 5))
  const [largeDatabase, smallDatabase] = [await createDatabase(postgresUrl), await createDatabase(postgresUrl)]
  const peaks: Array<number> = []
  const seconds = await interleave(rounds, [
    ["large", () => timedRun(large.path, largeDatabase).then((run) => (peaks.push(run.megabytes), run.seconds))],
    ["small", () => timedRun(small.path, smallDatabase).then((run) => run.seconds)],
  ])
  const [{ count } = {}] = await query(largeDatabase, "SELECT count(risk_level)::integer FROM gold.ratings")
  return [
    {
      work: "Pipeline, 100,000 lines × 500 points × 3 days",
      values: seconds("large"),
      unit: "s",
      atMost: 60,
      detail: `${Number(count).toLocaleString("en")} ratings`,
    },
    {
      work: "… against 10,000 lines × 50 points",
      values: ratios(seconds("large"), seconds("small")),
      unit: "×",
      atMost: 12,
      detail: `${spread(seconds("small"))} s`,
    },
    { work: "… its peak memory", values: [Math.max(...peaks)], unit: "MB", atMost: 1500 },
  ]
}
