import { randomUUID } from "node:crypto"
import fs from "node:fs"
import { setTimeout as sleep } from "node:timers/promises"
import { type Figure, median } from "../figures.ts"
import { fetchOnce, throughput } from "../load.ts"
import { type Options, RISKS, setStage } from "../stage.ts"

const CACHE_MB = 256

const megabytes = (pid: number | undefined, field: "VmRSS" | "VmHWM"): number =>
  Number(new RegExp(`${field}:\\s+(\\d+)`).exec(fs.readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024

export async function memory(options: Options): Promise<Array<Figure>> {
  await using stage = await setStage(options)
  const app = await stage.world.serve({ CACHE_MAX_MB: String(CACHE_MB), LOG_LEVEL: "warn" })
  await sleep(10_000)
  const idle = megabytes(app.child.pid, "VmRSS")

  // Beside the warm load, one caller keeps asking for whole networks that are not cached, so the cache turns over.
  const seconds = Math.round(60 * options.soakMinutes)
  const end = Date.now() + 1000 * seconds
  const samples: Array<number> = []
  async function churn(): Promise<void> {
    while (Date.now() < end) {
      await fetchOnce(
        `${app.url}/api/grid/${options.lines.length}-${randomUUID()}/shapes`,
        stage.anywhere,
        "accept-encoding: gzip",
      )
      samples.push(megabytes(app.child.pid, "VmRSS"))
    }
  }
  await Promise.all([churn(), throughput(`${app.url}/api/grid/${stage.network}/${RISKS}`, stage.tokenFile, seconds)])

  const fifths = [0, 1, 2, 3, 4].map((part) =>
    Math.round(median(samples.slice((part * samples.length) / 5, ((part + 1) * samples.length) / 5))),
  )
  return [
    { work: "Memory, idle", values: [idle], unit: "MiB", atMost: 200 },
    {
      work: `Peak memory in ${options.soakMinutes} minutes of load, with a ${CACHE_MB} MiB cache`,
      values: [megabytes(app.child.pid, "VmHWM")],
      unit: "MiB",
      atMost: CACHE_MB + 300,
      detail: `Median of each fifth: ${fifths.join(", ")} MiB. ${samples.length.toLocaleString("en")} cold networks`,
    },
  ]
}
