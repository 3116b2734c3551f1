// Makes the weather and publishes its runs, so that each period's first alert can come from one run only.
import { dice } from "../support/dice.ts"
import { addDays, HAZARDS, type Level, NETWORKS, UNITS, type Weather } from "./operators.ts"
import type { Stage } from "./stage.ts"

// Long past, so that a catch-up, which judges today, finds nothing. Further apart than any horizon or all clear reaches.
const FIRST_DAY = "1800-01-01"
const DAYS_APART = 20

const LEVELS: ReadonlyArray<Level | undefined> = [undefined, "WARNING", "ALERT"]
const PLACES = HAZARDS.flatMap((hazard) => UNITS.map((unit) => `${hazard} ${unit}` as const))

/** One edition of the forecast for one of a network's periods. */
export interface Forecast {
  readonly network: string
  readonly period: string
  readonly edition: number
  readonly weather: Weather
}

export function makePipeline({ twin, broker, model }: Stage, seed: number) {
  const { chance, next, one, pick } = dice(seed)
  const latest = new Map<string, Forecast>()
  /** Networks whose latest period may get worse. */
  const open = new Set<string>()
  const recent: Array<{ namespace: string; payload: string; forecasts: ReadonlyArray<Forecast> }> = []
  const counts = new Map<string, number>()
  let sending: Promise<unknown> = Promise.resolve()

  /** The weather with a higher level in one place, which may have been calm. The same if it can get no worse. */
  function worsened(weather: Weather): Weather {
    const place = pick(PLACES.filter((each) => weather[each] !== "ALERT"))
    return place ? { ...weather, [place]: pick(LEVELS.slice(LEVELS.indexOf(weather[place]) + 1)) } : weather
  }
  const anyStorm = () => (chance(0.5) ? worsened({}) : worsened(worsened({})))
  const isJudged = ({ network, period }: Forecast) => model.isJudged(network, period)
  const periodAfter = (networks: ReadonlyArray<string>) => {
    const periods = networks.flatMap((network) => latest.get(network)?.period ?? [])
    return addDays(periods.toSorted().at(-1) ?? FIRST_DAY, DAYS_APART)
  }

  // One at a time, or a broker that returns could get them in another order.
  async function send(kind: string, namespace: string, payload: string) {
    sending = sending.then(() => broker.publish(`celine/pipelines/runs/${namespace}`, payload))
    await sending
    counts.set(kind, (counts.get(kind) ?? 0) + 1)
  }

  // Three run ids serve for all runs, as a pipeline's process reuses its own.
  const eventOf = (namespace: string, { period, edition }: Pick<Forecast, "period" | "edition">) =>
    JSON.stringify({
      namespace,
      flow: "grid-resilience-flow",
      status: "completed",
      // Without this, a run that is stamped so long ago is a drill.
      drill: false,
      run_id: one("run-a", "run-b", "run-c"),
      timestamp: new Date(Date.parse(period) + edition * 60_000).toISOString().replace("Z", "456+00:00"),
    })

  async function announce(kind: string, namespace: string, forecasts: readonly [Forecast, ...Array<Forecast>]) {
    for (const forecast of forecasts) latest.set(forecast.network, forecast)
    const payload = eventOf(namespace, forecasts[0])
    if (recent.push({ namespace, payload, forecasts }) > 50) recent.shift()
    await send(kind, namespace, payload)
  }

  function showStorm({ network, period, weather }: Forecast) {
    twin.show(network, period, weather)
    return model.expectStorm(network, period, weather)
  }

  async function newPeriod(network: string, weather: Weather) {
    const forecast = { network, period: periodAfter([network]), edition: 1, weather }
    showStorm(forecast)
    await announce("new period", network, [forecast])
    return forecast
  }

  /** Publishes another run of the period. The twin and the model are the caller's to change. */
  async function rerun(kind: string, earlier: Forecast) {
    const forecast = { ...earlier, edition: earlier.edition + 1 }
    await announce(kind, forecast.network, [forecast])
    return forecast
  }

  function escalate(earlier: Forecast) {
    const forecast = { ...earlier, weather: worsened(earlier.weather) }
    showStorm(forecast)
    const unitsIn = (weather: Weather) => UNITS.filter((unit) => HAZARDS.some((each) => weather[`${each} ${unit}`]))
    const hasSpread = unitsIn(forecast.weather).length > unitsIn(earlier.weather).length
    const kind = forecast.weather === earlier.weather ? "unchanged" : hasSpread ? "second unit" : "escalation"
    return rerun(kind, forecast)
  }

  async function stormEverywhere() {
    const period = periodAfter(NETWORKS)
    const forecasts = NETWORKS.map((network) => ({ network, period, edition: 1, weather: anyStorm() }))
    const dues = forecasts.flatMap(showStorm)
    for (const network of NETWORKS) open.add(network)
    const [first, ...rest] = forecasts
    if (first !== undefined) await announce("every network", "grid", [first, ...rest])
    return dues
  }

  // Each of these gives nothing when no network is in a state for it.
  function revision(publish: (forecast: Forecast) => Promise<unknown>) {
    const forecast = pick([...latest.values()].filter((each) => open.has(each.network) && isJudged(each)))
    return forecast && publish(forecast)
  }

  // Only of a run that has been judged, or the copy could stand in for an original that was lost.
  function duplicate() {
    const run = pick(recent.filter(({ forecasts }) => forecasts.every(isJudged)))
    return run && send("duplicate", run.namespace, run.payload)
  }

  // It has a storm of its own, between two periods, so that judging it would show as an unexpected alert.
  function late(networks: ReadonlyArray<string>) {
    const newer = pick(networks.flatMap((network) => latest.get(network) ?? []))
    if (newer === undefined) return undefined
    const period = addDays(newer.period, -DAYS_APART / 2)
    twin.show(newer.network, period, anyStorm())
    return send("late", newer.network, eventOf(newer.network, { period, edition: 1 }))
  }

  function stormIn(networks: ReadonlyArray<string>) {
    const network = pick(networks)
    if (network === undefined) throw new Error("no network is free for a storm")
    open.add(network)
    return newPeriod(network, anyStorm())
  }

  /** Each kind with the throw below which it is chosen. The rest are new periods. */
  const kinds: ReadonlyArray<[number, (networks: ReadonlyArray<string>) => Promise<unknown> | undefined]> = [
    [0.4, () => revision(escalate)],
    [0.44, () => revision((forecast) => rerun("unchanged", forecast))],
    [0.5, duplicate],
    [0.56, late],
  ]

  return {
    counts,
    anyStorm,
    newPeriod,
    rerun,
    escalate,
    stormEverywhere,
    /** Keeps `publishNext` from revising the network's period. */
    close: (network: string) => void open.delete(network),
    /** A new period goes to one of `networks`. */
    async publishNext(networks: ReadonlyArray<string>) {
      const thrown = next()
      await (kinds.find(([below]) => thrown < below)?.[1](networks) ?? stormIn(networks))
    },
  }
}

export type Pipeline = ReturnType<typeof makePipeline>
