// `npm run chaos`. docs/chaos.md describes it.
import { parseArgs } from "node:util"
import { runBounded } from "./lifetime.ts"
import { runScenario, type Size } from "./scenario.ts"
import { setStage } from "./stage.ts"
import { measureTakeover } from "./takeover.ts"
import { printCounts, printVerdict } from "./verdict.ts"

const FULL: Size = { runs: 1000, rounds: 3, seconds: 320, silenceSeconds: 60 }
const SHORT: Size = { runs: 120, rounds: 1, seconds: 35, silenceSeconds: 60 }
/** Its faults come so close together that a delivery's pause may grow to its longest, 2 minutes. */
const LONG: Size = { runs: 10_000, rounds: 27, seconds: 2100, silenceSeconds: 150 }

/** The opening fault alone, which is enough to catch the sabotage. */
const OPENING: Size = { runs: 10, rounds: 0, seconds: 5, silenceSeconds: 60 }

const flag = { type: "boolean", default: false } as const
const { values: flags } = parseArgs({
  options: {
    seed: { type: "string", default: "1" },
    short: flag,
    long: flag,
    sabotage: flag,
    pgbouncer: flag,
    smtp: flag,
    "no-cluster-ports": flag,
    takeover: flag,
    logs: { type: "string" },
  },
})
if (!/^\d{1,9}$/.test(flags.seed)) throw new Error("--seed takes a whole number of up to 9 digits")
if (flags.long && (flags.short || flags.takeover)) throw new Error("--long goes with neither --short nor --takeover")
if (flags.smtp && flags.takeover) throw new Error("--takeover needs nudging-tool, and so does not go with --smtp")
const seed = Number(flags.seed)

runBounded(flags.short || flags.takeover ? 360 : flags.long ? 3600 : 720, async () => {
  const { sabotage, pgbouncer, smtp, logs } = flags
  const clusterPorts = !flags["no-cluster-ports"]
  const setting = [
    `Seed ${seed}`,
    `3 replicas ${clusterPorts ? "with" : "without"} cluster ports`,
    pgbouncer && "behind PgBouncer",
    smtp && "mailing by SMTP",
    sabotage && "sabotaged to acknowledge before storing",
  ]
    .filter(Boolean)
    .join(", ")
  console.log(setting)
  const stage = await setStage({ clusterPorts, pgbouncer, smtp, sabotage, logs })
  if (flags.takeover) return printVerdict(stage, await measureTakeover(stage, seed))

  const size = flags.short ? (sabotage ? OPENING : SHORT) : flags.long ? LONG : FULL
  const { runs, episodes, unfinished, escalations, faults, overlapping } = await runScenario(stage, size, seed)
  console.log(`\n${setting}: ${process.uptime().toFixed(0)} s`)
  printCounts("Runs", runs)
  printCounts("Episodes", episodes)
  printCounts(`Faults, ${overlapping} of them during another`, faults)
  console.log(`\nEscalations: ${escalations.filter((due) => due.arrivedAt).length} of ${escalations.length} arrived`)
  return printVerdict(stage, unfinished)
})
