import { randomUUID } from "node:crypto"
import { pathToFileURL } from "node:url"
import { until } from "../../test/support/network.ts"
import { type Figure, interleave, ratios, spread } from "../figures.ts"
import { fetchOnce } from "../load.ts"
import { startBaseline } from "../rivals/start.ts"
import { type Options, setStage } from "../stage.ts"

/** A network that no cache has seen. */
const unseenShapes = (size: number): string => `/api/grid/${size}-${randomUUID()}/shapes`

export async function coldShapes(options: Options): Promise<Array<Figure>> {
  await using stage = await setStage(options)
  const app = await stage.world.serve()
  await using baseline = await startBaseline(stage.world.idp.url, stage.world.twin.url)
  const size = options.lines.length
  const time =
    ({ url }: { url: string }) =>
    async (): Promise<number> =>
      (await fetchOnce(url + unseenShapes(size), stage.anywhere)).millis
  const millis = await interleave(8 * options.rounds, [
    ["ours", time(app)],
    ["baseline", time(baseline)],
  ])
  return [
    {
      work: `Cold \`/shapes\`, ${size.toLocaleString("en")} lines, latency against baseline`,
      values: ratios(millis("ours"), millis("baseline")),
      unit: "×",
      detail: `${spread(millis("ours"))} and ${spread(millis("baseline"))} ms`,
    },
  ]
}

export async function scale(options: Options): Promise<Array<Figure>> {
  await using stage = await setStage(options)
  const app = await stage.world.serve({
    NODE_OPTIONS: `--import ${pathToFileURL(`${import.meta.dirname}/../stallProbe.ts`).href}`,
  })
  // This first report covers the start of the process.
  app.child.kill("SIGUSR2")
  const { json } = await app.get(unseenShapes(100_000), stage.anywhere)
  if (json.features.length !== 100_000 || json.truncated) throw new Error("the large answer is not complete")

  const reported = (): Array<number> => app.logs().flatMap((line) => line.longestStallMillis ?? [])
  const time = (size: number) => async (): Promise<number> => {
    const { millis } = await fetchOnce(app.url + unseenShapes(size), stage.anywhere)
    const before = reported().length
    app.child.kill("SIGUSR2")
    await until("the stall probe", () => reported().length > before)
    return millis
  }
  // Exactly 10,000 rows fill a page, and would have to be fetched a second time to prove that none is missing.
  const millis = await interleave(2 * options.rounds, [
    ["large", time(100_000)],
    ["full", time(10_000)],
    ["small", time(9999)],
  ])
  const detail = (name: "full" | "small"): string => `${spread(millis("large"))} and ${spread(millis(name))} ms`
  return [
    {
      work: "Cold 100,000 shapes against 10,000",
      values: ratios(millis("large"), millis("full")),
      unit: "×",
      atMost: 12,
      detail: detail("full"),
    },
    {
      work: "The same against 9,999, which take one call",
      values: ratios(millis("large"), millis("small")),
      unit: "×",
      atMost: 12,
      detail: detail("small"),
    },
    {
      work: "Longest event-loop stall in all those",
      values: [Math.max(...reported().slice(1))],
      unit: "ms",
      atMost: 100,
    },
  ]
}
