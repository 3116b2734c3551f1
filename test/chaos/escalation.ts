import { until } from "../support/network.ts"
import { NETWORKS, SOUTH_RULES } from "./operators.ts"
import type { Pipeline } from "./pipeline.ts"
import type { Stage } from "./stage.ts"

/** Under the escalation's minute, so that the model expects it before it may come. */
const JUDGING_SECONDS = 45

/**
 * Raises alerts that nobody acknowledges, whose escalations must then wait through the first minute's faults. Each rule
 * escalates for that one run only. Returns what is due.
 */
export async function raiseEscalations({ model, setEscalating }: Stage, pipeline: Pipeline) {
  const networks = NETWORKS.slice(-SOUTH_RULES.length)
  const dues = SOUTH_RULES.map(async (rule, index) => {
    const network = String(networks[index])
    await setEscalating(network, rule, true)
    const time = Date.now()
    const { period, weather } = await pipeline.newPeriod(network, { [`${rule.hazard} South`]: "ALERT" })
    await until(`the alert in ${network} that is to escalate`, () => model.isJudged(network, period), JUDGING_SECONDS)
    const due = model.expectEscalation(network, period, weather, rule, time)
    await setEscalating(network, rule, false)
    return due
  })
  return (await Promise.all(dues)).flat()
}
