import { setTimeout as sleep } from "node:timers/promises"
import { until } from "../support/network.ts"
import type { Due } from "./model.ts"
import { makePipeline } from "./pipeline.ts"
import type { Stage } from "./stage.ts"

const BOUND_SECONDS = 30

/**
 * Stops the replica that has the most deliveries under way, and times those and a run for every network. Then it times
 * runs that meet the replica's return. Returns the bounds that were missed.
 */
export async function measureTakeover(stage: Stage, seed: number) {
  const { nudging, replicas } = stage
  const pipeline = makePipeline(stage, seed)
  const missed: Array<string> = []

  async function time(what: string, dues: ReadonlyArray<Due>, since: number) {
    const lastArrival = () => Math.max(...dues.map((due) => due.arrivedAt ?? Infinity))
    while (lastArrival() === Infinity && Date.now() - since < 3 * BOUND_SECONDS * 1000) await sleep(100)
    const seconds = (lastArrival() - since) / 1000
    console.log(`${seconds === Infinity ? "never".padStart(7) : `${seconds.toFixed(1).padStart(5)} s`}  ${what}`)
    if (seconds > BOUND_SECONDS) missed.push(`over ${BOUND_SECONDS} s: ${what}`)
  }

  for (const how of ["killed", "frozen"]) {
    // Until the replicas have divided the networks, after the start or the last victim's return.
    await sleep(10_000)
    nudging.suffer("hangs")
    const unsent = (await pipeline.stormEverywhere()).filter((due) => due.thread.channel === "nudging")
    await until("every alert to be under way", () => nudging.hangingPaths().length >= unsent.length)
    const heldBy = (name: string) => nudging.hangingPaths().filter((path) => path.startsWith(`/${name}/`)).length
    const victim = replicas.reduce((most, each) => (heldBy(each.name) > heldBy(most.name) ? each : most))
    const held = heldBy(victim.name)

    const struckAt = Date.now()
    await (how === "killed" ? victim.kill() : victim.freeze())
    nudging.recover()
    await time(`a ${how} replica's networks alert`, await pipeline.stormEverywhere(), struckAt)
    await time(`its ${held} unsent deliveries arrive`, unsent, struckAt)

    // A replica that thaws finds runs waiting for networks which it still takes for its own.
    const publishedAt = Date.now()
    const waiting = [...(await pipeline.stormEverywhere()), ...(await pipeline.stormEverywhere())]
    await sleep(250)
    await (how === "killed" ? victim.start() : victim.thaw())
    await time("runs that were published just before its return alert", waiting, publishedAt)
  }
  return missed
}
