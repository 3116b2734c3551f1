import { setTimeout as sleep } from "node:timers/promises"
import { dice } from "../support/dice.ts"
import { type Fault, faultsOn } from "./faults.ts"
import { makePipeline } from "./pipeline.ts"
import type { Stage } from "./stage.ts"

export interface Size {
  readonly runs: number
  /** How often each kind of fault is struck. */
  readonly rounds: number
  readonly seconds: number
}

/** An alert is lost once nothing that is due has arrived for this long, with every fault healed. */
const SILENCE_SECONDS = 60
/** Longer than a delivery's lease, so that one which a dead replica held is seen again. */
const LINGER_SECONDS = 17

async function awaitQuiet({ model }: Stage) {
  let [waiting, since] = [Infinity, Date.now()]
  while (waiting > 0 && Date.now() - since < SILENCE_SECONDS * 1000) {
    const now = model.outstanding().length
    if (now < waiting) [waiting, since] = [now, Date.now()]
    await sleep(200)
  }
  if (waiting === 0) await sleep(LINGER_SECONDS * 1000)
}

/** Publishes runs while it strikes faults, then heals everything and waits for what is due. */
export async function runOrdeal(stage: Stage, size: Size, seed: number) {
  const { between, next, pick, shuffle } = dice(seed)
  const pipeline = makePipeline(stage, next() * 2 ** 32)
  const faults = new Map<string, number>()
  const tally = { active: 0, overlapping: 0 }
  const began = Date.now()

  async function inflict(name: string, fault: Fault, seconds: number, onStruck?: () => void) {
    console.log(`${((Date.now() - began) / 1000).toFixed(0).padStart(4)} s  ${name}, for ${seconds.toFixed(1)} s`)
    if (tally.active++ > 0) tally.overlapping++
    await fault.strike()
    faults.set(name, (faults.get(name) ?? 0) + 1)
    onStruck?.()
    await sleep(seconds * 1000)
    await fault.heal()
    tally.active--
  }

  // The first run meets three listening replicas without a database. One that acknowledged too early always loses it.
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
    for (let runs = 0; runs < size.runs || !progress.isHealed; runs++) {
      await pipeline.publishNext()
      await sleep(Math.max(0, began + (runs / size.runs) * size.seconds * 1000 - Date.now()))
    }
  }

  await Promise.all([publishAll(), strikeAll().then(() => (progress.isHealed = true))])
  await awaitQuiet(stage)
  return { runs: pipeline.counts, faults, overlapping: tally.overlapping }
}
