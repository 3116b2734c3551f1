import { setTimeout as sleep } from "node:timers/promises"
import { dice } from "../support/dice.ts"
import { makeEpisodes } from "./episodes.ts"
import { raiseEscalations } from "./escalation.ts"
import { type Fault, faultsOn } from "./faults.ts"
import { NETWORKS } from "./operators.ts"
import { makePipeline } from "./pipeline.ts"
import type { Stage } from "./stage.ts"
import { summaryOf, totalOf } from "./verdict.ts"

export interface Size {
  readonly runs: number
  /** How often each kind of fault is struck. */
  readonly rounds: number
  readonly seconds: number
  /** A message is lost once nothing that is due has arrived for this long, with every fault healed. */
  readonly silenceSeconds: number
}

/** Longer than a delivery's lease, so that one which a dead replica held is seen again. */
const LEASE_SECONDS = 17
/** Longer than the wait for the review of the last edit. */
const REVIEW_SECONDS = 6
/** A run for every network waits for the episodes to end, so it comes seldom, and is skipped if they take too long. */
const EVERY_NETWORK = { afterRuns: 800, patienceSeconds: 180 }
/** So long a wait is worth a look, although the message may still come. */
const OVERDUE_SECONDS = 300

async function awaitQuiet({ model }: Stage, underWay: ReadonlyMap<string, string>, silenceSeconds: number) {
  const healedAt = Date.now()
  let [arrivals, since] = [model.arrivals(), healedAt]
  while (model.outstanding().length + underWay.size > 0) {
    if (model.arrivals() > arrivals) [arrivals, since] = [model.arrivals(), Date.now()]
    if (Date.now() - since > silenceSeconds * 1000) return
    await sleep(200)
  }
  await sleep(Math.max(REVIEW_SECONDS * 1000, healedAt + LEASE_SECONDS * 1000 - Date.now()))
}

/** Publishes runs while it strikes faults, then heals everything and waits for what is due. */
export async function runScenario(stage: Stage, size: Size, seed: number) {
  const { between, next, pick, shuffle } = dice(seed)
  const pipeline = makePipeline(stage, next() * 2 ** 32)
  const escalations = size.rounds > 0 ? await raiseEscalations(stage, pipeline) : []
  const episodes = makeEpisodes(stage, pipeline, escalations, next() * 2 ** 32)
  const faults = new Map<string, number>()
  const tally = { active: 0, overlapping: 0 }
  const began = Date.now()
  const clock = () => `${((Date.now() - began) / 1000).toFixed(0).padStart(4)} s`

  const reporting = setInterval(() => {
    const findings = stage.model.findings()
    const overdue = findings.lost.filter(({ since }) => Date.now() - since > OVERDUE_SECONDS * 1000)
    const parts = [
      `${totalOf(pipeline.counts)} runs, ${totalOf(faults)} faults, ${totalOf(episodes.counts)} episodes`,
      `${findings.dues.length} due, ${findings.lost.length} waiting, ${overdue.length} for over ${OVERDUE_SECONDS} s`,
      summaryOf(findings),
      `${stage.replicas.flatMap((replica) => replica.incidents).length} replica incidents`,
      `heap ${(process.memoryUsage().heapUsed / 2 ** 20).toFixed(0)} MB`,
    ]
    console.log(`${clock()}  Progress: ${parts.join("; ")}`)
  }, 60_000)

  async function inflict(name: string, fault: Fault, seconds: number, onStruck?: () => void) {
    console.log(`${clock()}  ${name}, for ${seconds.toFixed(1)} s`)
    if (tally.active++ > 0) tally.overlapping++
    await fault.strike()
    faults.set(name, (faults.get(name) ?? 0) + 1)
    onStruck?.()
    await sleep(seconds * 1000)
    await fault.heal()
    tally.active--
  }

  // The next run meets three listening replicas without a database. One that acknowledged too early always loses it.
  const opening = "database crash, then kill -9 of all"
  const anyFaults = () => faultsOn(stage, pick(stage.replicas) ?? stage.replicas[0], next() < 0.5 ? "wind" : "heat")
  const struck = Promise.withResolvers<void>()
  const opened = inflict(opening, anyFaults()[opening], 2, struck.resolve)
  await Promise.race([struck.promise, opened])
  // From now on the replicas reconnect to the broker with a new token every 10 s.
  stage.idp.tokenLifetime = 20

  const plan = Array.from({ length: size.rounds }, () => shuffle(Object.keys(anyFaults())))
    .flat()
    .filter((_, index, names) => index !== names.indexOf(opening))
    .flatMap((name) => Object.entries<Fault>(anyFaults()).filter(([each]) => each === name))
    .map(([name, fault]) => ({ name, fault, seconds: between(...fault.seconds), jitter: next() }))

  async function strikeAll() {
    await opened
    const start = Date.now()
    const freeAfter = new Map<object, Promise<unknown>>()
    for (const [index, { name, fault, seconds, jitter }] of plan.entries()) {
      const at = start + ((index + jitter) / plan.length) * size.seconds * 1000
      const turn = [sleep(at - Date.now()), ...fault.parts.map(async (part) => freeAfter.get(part))]
      const healed = Promise.all(turn).then(() => inflict(name, fault, seconds))
      for (const part of fault.parts) freeAfter.set(part, healed)
    }
    await Promise.all(freeAfter.values())
  }

  const progress = { isHealed: false }
  async function publishAll() {
    const everywhere = { afterRuns: 0, wantedSince: Infinity }
    const isOver = () =>
      totalOf(pipeline.counts) >= size.runs && progress.isHealed && (size.rounds === 0 || episodes.hasBegunEachKind())
    while (!isOver()) {
      const runs = totalOf(pipeline.counts)
      const isWanted = runs >= everywhere.afterRuns
      if (isWanted) everywhere.wantedSince = Math.min(everywhere.wantedSince, Date.now())
      else if (size.rounds > 0 && (!episodes.hasBegunEachKind() || runs < size.runs)) episodes.beginNext()
      const isFree = episodes.underWay.size === 0
      if (isWanted && (isFree || Date.now() - everywhere.wantedSince > EVERY_NETWORK.patienceSeconds * 1000))
        Object.assign(everywhere, { afterRuns: runs + EVERY_NETWORK.afterRuns, wantedSince: Infinity })

      if (isWanted && isFree) await pipeline.stormEverywhere()
      else await pipeline.publishNext(NETWORKS.filter((network) => !episodes.underWay.has(network)))
      await sleep(Math.max(0, began + (totalOf(pipeline.counts) / size.runs) * size.seconds * 1000 - Date.now()))
    }
  }

  await Promise.all([publishAll(), strikeAll().then(() => (progress.isHealed = true))])
  console.log(`${clock()}  Every fault is healed`)
  await awaitQuiet(stage, episodes.underWay, size.silenceSeconds)
  clearInterval(reporting)
  return {
    runs: pipeline.counts,
    episodes: episodes.counts,
    unfinished: [...episodes.underWay].map(([network, kind]) => `unfinished in ${network}: ${kind}`),
    escalations,
    faults,
    overlapping: tally.overlapping,
  }
}
