// All clears, mutes and empty answers. Each takes several steps and has its network to itself, because a newer period
// would rightly cancel what it waits for.
import { setTimeout as sleep } from "node:timers/promises"
import { dice } from "../support/dice.ts"
import type { Due } from "./model.ts"
import { HAZARDS, NETWORKS, type Rule, SOUTH_RULES, UNITS, type Weather } from "./operators.ts"
import type { Forecast, Pipeline } from "./pipeline.ts"
import type { Stage } from "./stage.ts"

const AT_ONCE = 10
/** Longer than the 5 s between reviews. */
const REVIEW_MILLIS = 6000

// Apart, since a mute could stop a `grid.forecast_restored` that was taken. Both halves have both generations of twin.
const MUTING = NETWORKS.slice(0, NETWORKS.length / 2)
const EMPTYING = NETWORKS.slice(NETWORKS.length / 2)

// Without a limit: what never comes is reported when the run ends.
async function waitFor(condition: () => boolean) {
  while (!condition()) await sleep(100)
}

export function makeEpisodes(
  { model, twin, muteUntil }: Stage,
  pipeline: Pipeline,
  escalations: ReadonlyArray<Due>,
  seed: number,
) {
  const { one, pick } = dice(seed)
  /** The kind of episode that each busy network is in. */
  const underWay = new Map<string, string>()
  const counts = new Map<string, number>()
  let begun = 0

  const arrived = (network: string) => waitFor(() => model.outstanding().every((due) => due.thread.network !== network))
  // An episode would have to wait for it, since a mute or an all clear stops an escalation.
  const isEscalating = (network: string) => escalations.some((due) => due.thread.network === network && !due.arrivedAt)
  const judged = ({ network, period }: Forecast) => waitFor(() => model.isJudged(network, period))

  async function storm(network: string, weather = pipeline.anyStorm()) {
    const forecast = await pipeline.newPeriod(network, weather)
    await judged(forecast)
    // An earlier run that is still being retried would take its old storm for the risk's return.
    twin.dropBefore(network, forecast.period)
    return forecast
  }

  const stormFor = ({ hazard }: Rule): Weather => ({ ...pipeline.anyStorm(), [`${hazard} South`]: "ALERT" })

  /** The storm ends everywhere, or stays in one unit, where nothing may be cleared. */
  function calm(forecast: Forecast) {
    const { network, period, weather: before } = forecast
    const stormy = UNITS.filter((unit) => HAZARDS.some((hazard) => before[`${hazard} ${unit}`]))
    const kept = stormy.length > 1 ? one("North", "South", undefined) : undefined
    const weather = Object.fromEntries(Object.entries(before).filter(([place]) => kept && place.endsWith(kept)))
    model.expectCalm(network, period, before, weather)
    twin.show(network, period, weather)
    return pipeline.rerun("calm", { ...forecast, weather })
  }

  async function allClear(network: string) {
    const forecast = await pipeline.escalate(await storm(network))
    await judged(forecast)
    await calm(forecast)
  }

  const emptyAnswers = (ending: "storm" | "calm") => async (network: string) => {
    const first = await storm(network)
    model.expectProblem(network, first.period, "grid.no_forecast")
    twin.show(network, first.period, undefined)
    const forecast = await pipeline.rerun("empty", first)
    await arrived(network)
    model.expectProblem(network, forecast.period, "grid.forecast_restored")
    if (ending === "calm") return calm(forecast)
    twin.show(network, forecast.period, forecast.weather)
    return pipeline.rerun("restored", forecast)
  }

  const mute = (when: "before" | "during", ending: "time" | "edit") => async (network: string) => {
    const rule = pick(SOUTH_RULES)
    if (rule === undefined) throw new Error("there is no rule to mute")
    const earlier = when === "during" ? await storm(network, stormFor(rule)) : undefined
    model.mute(network, rule, earlier)
    await muteUntil(network, rule, Date.now() + 86_400_000)
    // Time for the review in which the mute alone could cause an all clear.
    if (earlier) await sleep(REVIEW_MILLIS)
    const forecast = await (earlier ? pipeline.escalate(earlier) : storm(network, stormFor(rule)))
    await judged(forecast)

    // No run follows, so only a review can bring the alert. A timed end comes after the review of its own edit.
    const end = Date.now() + (ending === "time" ? REVIEW_MILLIS : 0)
    model.unmute(network, forecast.period, forecast.weather, end)
    await muteUntil(network, rule, ending === "time" ? end : null)
    await waitFor(() => Date.now() > end)
  }

  const kinds: ReadonlyArray<[string, ReadonlyArray<string>, (network: string) => Promise<unknown>]> = [
    ["mute during a storm, ended by time", MUTING, mute("during", "time")],
    ["mute during a storm, ended by an edit", MUTING, mute("during", "edit")],
    ["empty answers, then the storm again", EMPTYING, emptyAnswers("storm")],
    ["all clear", NETWORKS, allClear],
    ["mute before a storm, ended by time", MUTING, mute("before", "time")],
    ["mute before a storm, ended by an edit", MUTING, mute("before", "edit")],
    ["empty answers, then calm", EMPTYING, emptyAnswers("calm")],
    ["all clear", NETWORKS, allClear],
  ]

  async function play(network: string, name: string, steps: (network: string) => Promise<unknown>) {
    underWay.set(network, name)
    pipeline.close(network)
    await arrived(network)
    await steps(network)
    await arrived(network)
    underWay.delete(network)
    counts.set(name, (counts.get(name) ?? 0) + 1)
  }

  return {
    counts,
    underWay,
    hasBegunEachKind: () => begun >= kinds.length,
    /** Begins the next kind in turn, if there is room. An error in it ends the run. */
    beginNext() {
      const kind = kinds[begun % kinds.length]
      const network = pick(kind?.[1].filter((each) => !underWay.has(each) && !isEscalating(each)) ?? [])
      if (kind === undefined || network === undefined || underWay.size >= AT_ONCE) return
      begun++
      void play(network, kind[0], kind[2])
    },
  }
}
