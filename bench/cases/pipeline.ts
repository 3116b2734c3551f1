import { once } from "node:events"
import { text } from "node:stream/consumers"
import { TABLES } from "../../src/platform/pipeline/warehouse/Warehouse.ts"
import { runToEnd, scratch } from "../../test/support/command.ts"
import { createDatabase, query } from "../../test/support/database.ts"
import { dice } from "../../test/support/dice.ts"
import { peakBytesOf, startCommand, THIS_CHECKOUT } from "../checkout.ts"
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
async function timedRun(
  checkout: string,
  directory: string,
  DATABASE_URL: string,
): Promise<{ seconds: number; megabytes: number }> {
  const start = performance.now()
  const flags = ["pipeline", "run", "--network", "lines", "--forecast", "forecast", "--today", TODAY]
  const child = startCommand(checkout, flags, directory, { DATABASE_URL })
  let peakBytes = 0
  const watching = setInterval(() => (peakBytes = Math.max(peakBytes, peakBytesOf(child))), 100)
  const [[code], errors] = await Promise.all([once(child, "exit"), text(child.stderr), text(child.stdout)])
  clearInterval(watching)
  if (code !== 0) throw new Error(errors)
  return { seconds: (performance.now() - start) / 1000, megabytes: peakBytes / 1e6 }
}

/** The rival: every row that a run stored in `source`, loaded from files into empty tables with the same indexes. */
async function prepareCopy(postgresUrl: string, source: string): Promise<() => Promise<number>> {
  const target = await createDatabase(postgresUrl)
  const { code, output } = await runToEnd(["pipeline", "migrate"], { DATABASE_URL: target })
  if (code !== 0) throw new Error(output)
  const tables = ["raw.documents", ...TABLES]
  // The server reads and writes the files itself, and they go with its directory.
  const [{ data_directory } = {}] = await query(source, "SHOW data_directory")
  const copyAll = (url: string, direction: "TO" | "FROM"): Promise<unknown> => {
    const statements = tables.map((table) => `COPY ${table} ${direction} '${String(data_directory)}/${table}.copy';`)
    return query(url, `DO $$ BEGIN ${statements.join(" ")} END $$`)
  }
  await copyAll(source, "TO")
  return async () => {
    const start = performance.now()
    await copyAll(target, "FROM")
    const seconds = (performance.now() - start) / 1000
    // At once, or autovacuum would work on these tables while another contender is timed.
    await query(target, `TRUNCATE ${tables.join(", ")}`)
    return seconds
  }
}

/** Every measured run replaces an earlier one, as each day's does. */
export async function pipeline({ postgresUrl, against, rounds }: Options): Promise<Array<Figure>> {
  using large = scratch(filesFor(100_000, 25, 20))
  using small = scratch(filesFor(10_000, 10, 5))
  const largeDatabase = await createDatabase(postgresUrl)
  const [smallDatabase, otherDatabase] = [await createDatabase(postgresUrl), await createDatabase(postgresUrl)]
  const peaks: Array<number> = []
  const runLarge = (): Promise<number> =>
    timedRun(THIS_CHECKOUT, large.path, largeDatabase).then((run) => (peaks.push(run.megabytes), run.seconds))
  const runner = (checkout: string, directory: string, database: string) => (): Promise<number> =>
    timedRun(checkout, directory, database).then((run) => run.seconds)

  // The first round begins with the first contender, whose rows the rival then takes.
  let copy: (() => Promise<number>) | undefined
  const seconds = await interleave(rounds, [
    ["large", runLarge],
    ["copy", async () => (copy ??= await prepareCopy(postgresUrl, largeDatabase))()],
    ["small", runner(THIS_CHECKOUT, small.path, smallDatabase)],
    ...(against === undefined ? [] : [["other", runner(against, large.path, otherDatabase)] as const]),
  ])
  const comparedWith = (name: Parameters<typeof seconds>[0], work: string): Figure => ({
    work: `… against ${work}`,
    values: ratios(seconds("large"), seconds(name)),
    unit: "×",
    detail: `${spread(seconds(name))} s`,
  })
  const [{ count } = {}] = await query(largeDatabase, "SELECT count(risk_level)::integer FROM gold.ratings")
  return [
    {
      work: "Pipeline, 100,000 lines × 500 points × 3 days",
      values: seconds("large"),
      unit: "s",
      ...(against === undefined && { atMost: 60 }),
      detail: `${Number(count).toLocaleString("en")} ratings`,
    },
    ...(against === undefined ? [] : [{ ...comparedWith("other", "the other checkout"), atMost: 0.5 }]),
    comparedWith("copy", "a plain `COPY` of its rows"),
    { ...comparedWith("small", "10,000 lines × 50 points"), atMost: 12 },
    { work: "… its peak memory", values: [Math.max(...peaks)], unit: "MB", atMost: 1500 },
  ]
}
