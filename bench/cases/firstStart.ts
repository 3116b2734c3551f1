import type { ChildProcessWithoutNullStreams } from "node:child_process"
import { once } from "node:events"
import fs from "node:fs"
import path from "node:path"
import { client, scratch } from "../../test/support/command.ts"
import { peakBytesOf, startCommand, THIS_CHECKOUT } from "../checkout.ts"
import { type Figure, interleave, ratios, spread } from "../figures.ts"
import type { Options } from "../stage.ts"

/** The day of a storm in Berlin, whose weather `--forecast` is expected to hold. */
const TODAY = "2017-10-05"

const outputUpToAlert = (child: ChildProcessWithoutNullStreams): Promise<string> =>
  new Promise((resolve, reject) => {
    let output = ""
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (chunk) => (output += chunk).includes("Alert for") && resolve(output))
    child.on("close", () => reject(new Error(`local ended without an alert:\n${output}`)))
    setTimeout(() => reject(new Error(`local raised no alert:\n${output}`)), 120_000).unref()
  })

/** The time to the printed alert, and the peak memory once the largest answers have been served as well. */
async function startOnce(
  checkout: string,
  flags: ReadonlyArray<string>,
): Promise<{ seconds: number; mebibytes: number }> {
  using directory = scratch()
  const start = performance.now()
  const child = startCommand(checkout, ["local", "--port", "0", ...flags], directory.path)
  const closed = once(child, "close")
  try {
    const output = await outputUpToAlert(child)
    const seconds = (performance.now() - start) / 1000
    const { get } = client(/(http:\S+)\/api\/docs/.exec(output)?.[1] ?? "")
    const token = fs.readFileSync(path.join(directory.path, ".celine-grid/operator.token"), "utf8")
    for (const route of ["shapes", `risks?dates=${TODAY}`, "wind/map"]) {
      const { status } = await get(`/api/grid/demo/${route}`, token)
      if (status !== 200) throw new Error(`${route} gave ${status}`)
    }
    return { seconds, mebibytes: peakBytesOf(child) / 2 ** 20 }
  } finally {
    child.kill()
    await closed
  }
}

/** Each start has a new data directory. */
export async function firstStart({ networkFile, forecastFile, against, rounds }: Options): Promise<Array<Figure>> {
  const flags = [
    "--today",
    TODAY,
    ...(networkFile === undefined ? [] : ["--network", path.resolve(networkFile)]),
    ...(forecastFile === undefined ? [] : ["--forecast", path.resolve(forecastFile), "--radius-km", "2000"]),
  ]
  const peaks = { ours: new Array<number>(), theirs: new Array<number>() }
  const contender = (name: "ours" | "theirs", checkout: string): readonly [typeof name, () => Promise<number>] => [
    name,
    () => startOnce(checkout, flags).then((run) => (peaks[name].push(run.mebibytes), run.seconds)),
  ]
  const seconds = await interleave(rounds, [
    contender("ours", THIS_CHECKOUT),
    ...(against === undefined ? [] : [contender("theirs", against)]),
  ])
  // Without the round that only warms up.
  const [ourPeaks, theirPeaks] = [peaks.ours.slice(1), peaks.theirs.slice(1)]
  const comparedWith = (ours: Array<number>, theirs: Array<number>, unit: string, atMost: number): Array<Figure> =>
    against === undefined
      ? []
      : [
          {
            work: "… against the other checkout",
            values: ratios(ours, theirs),
            unit: "×",
            atMost,
            detail: `${spread(theirs)} ${unit}`,
          },
        ]
  return [
    { work: "First start of `local`, to the alert", values: seconds("ours"), unit: "s" },
    ...comparedWith(seconds("ours"), seconds("theirs"), "s", 0.6),
    { work: "Its peak memory", values: ourPeaks, unit: "MiB" },
    ...comparedWith(ourPeaks, theirPeaks, "MiB", 0.7),
  ]
}
