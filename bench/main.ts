import { cpus } from "node:os"
import { parseArgs } from "node:util"
import { startPostgres } from "../test/support/postgres.ts"
import { fanOut, firstDelivery } from "./cases/alerts.ts"
import { coldShapes, scale } from "./cases/cold.ts"
import { firstStart } from "./cases/firstStart.ts"
import { memory } from "./cases/memory.ts"
import { panning } from "./cases/panning.ts"
import { pipeline } from "./cases/pipeline.ts"
import { authorize, revocation } from "./cases/policy.ts"
import { tracing, warmRisks, warmShapes } from "./cases/warm.ts"
import { whatIf } from "./cases/whatIf.ts"
import { HEADER, rowOf } from "./figures.ts"
import { loadLines } from "./twinData.ts"

// docs/performance.md has the method and the current figures.
const CASES = {
  warmRisks,
  warmShapes,
  coldShapes,
  tracing,
  fanOut,
  firstDelivery,
  scale,
  memory,
  panning,
  authorize,
  revocation,
  pipeline,
  firstStart,
  whatIf,
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    network: { type: "string" },
    forecast: { type: "string" },
    against: { type: "string" },
    rounds: { type: "string", default: "5" },
    seconds: { type: "string", default: "3" },
    "soak-minutes": { type: "string", default: "5" },
  },
})
const unknown = positionals.filter((name) => !Object.hasOwn(CASES, name))
if (unknown.length > 0)
  throw new Error(`No case is named ${unknown.join(", ")}. There are: ${Object.keys(CASES).join(", ")}`)

const postgres = await startPostgres()
try {
  const options = {
    postgresUrl: postgres.url,
    lines: loadLines(values.network),
    networkFile: values.network,
    forecastFile: values.forecast,
    against: values.against,
    rounds: Number(values.rounds),
    seconds: Number(values.seconds),
    soakMinutes: Number(values["soak-minutes"]),
  }
  console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0]?.model}\n\n${HEADER}`)
  for (const [name, measure] of Object.entries(CASES)) {
    if (positionals.length === 0 || positionals.includes(name))
      for (const figure of await measure(options)) console.log(rowOf(figure))
  }
} finally {
  await postgres.remove()
}
