import { dice } from "../support/dice.ts"
// Makes the weather and publishes its runs, so that each alert can come from one run only.
import { risk } from "../support/neighbours.ts"
import { ALL_CLEAR } from "./model.ts"
import { HAZARDS, type Level, NETWORKS, type Weather } from "./operators.ts"
import type { Stage } from "./stage.ts"

// Long past, so that a catch-up, which judges today, finds nothing. Further apart than any horizon or all clear reaches.
const FIRST_DAY = Date.UTC(1990, 0, 1)
const DAYS_APART = 20

const dayOf = (slot: number, days = 0) =>
  new Date(FIRST_DAY + (slot * DAYS_APART + days) * 86_400_000).toISOString().slice(0, 10)

const LEVELS: ReadonlyArray<Level | undefined> = [undefined, "WARNING", "ALERT"]
const STORMS: ReadonlyArray<Weather> = LEVELS.flatMap((wind) =>
  LEVELS.map((heat) => ({ ...(wind && { wind }), ...(heat && { heat }) })),
).slice(1)

const worseThan = (weather: Weather) =>
  STORMS.filter(
    (storm) => storm !== weather && HAZARDS.every((h) => LEVELS.indexOf(storm[h]) >= LEVELS.indexOf(weather[h])),
  )

/** One edition of the forecast for one of a network's periods. */
interface Forecast {
  readonly network: string
  readonly slot: number
  readonly edition: number
  readonly weather: Weather
}

export function makePipeline({ twin, broker, model }: Stage, seed: number) {
  const { pick, next } = dice(seed)
  const latest = new Map<string, Forecast>()
  const published: Array<{ namespace: string; payload: string; forecasts: ReadonlyArray<Forecast> }> = []
  const counts = new Map<string, number>()

  const anyStorm = () => pick(STORMS) ?? {}
  const isConcluded = ({ network, slot, edition }: Forecast) => model.isConcluded(network, dayOf(slot), edition)
  /** Networks whose latest run is over. Their weather can change without an earlier run seeing it. */
  const changeable = () => [...latest.values()].filter(isConcluded)
  /** A newer alert would cancel an all clear that is waiting, so these networks stay calm until it has come. */
  const clearing = () =>
    new Set(model.outstanding().flatMap((due) => (due.news.includes(ALL_CLEAR) ? [due.thread.network] : [])))

  // As many events as the edition's number, on the horizon's last day, so that an alert shows which edition it saw.
  function showInTwin({ network, slot, edition, weather }: Forecast) {
    const date = dayOf(slot, 2)
    const others = (twin.rows[network]?.risks ?? []).filter((row) => row.date !== date)
    const rows = Object.entries(weather).flatMap(([hazard, level]) =>
      Array.from({ length: edition }, () => risk(hazard, level, date)),
    )
    twin.rows[network] = { risks: [...others, ...rows] }
  }

  async function send(kind: string, namespace: string, payload: string) {
    await broker.publish(`celine/pipelines/runs/${namespace}`, payload)
    counts.set(kind, (counts.get(kind) ?? 0) + 1)
  }

  // Three run ids serve for all runs, as a pipeline's process reuses its own.
  const eventOf = (namespace: string, { slot, edition }: Pick<Forecast, "slot" | "edition">) =>
    JSON.stringify({
      namespace,
      flow: "grid-resilience-flow",
      status: "completed",
      run_id: pick(["run-a", "run-b", "run-c"]),
      timestamp: `${dayOf(slot)}T08:0${edition}:00.123456+00:00`,
    })

  async function announce(kind: string, namespace: string, forecasts: readonly [Forecast, ...Array<Forecast>]) {
    const dues = forecasts.flatMap((forecast) => {
      showInTwin(forecast)
      latest.set(forecast.network, forecast)
      return model.expect(forecast.network, dayOf(forecast.slot), forecast.weather)
    })
    const payload = eventOf(namespace, forecasts[0])
    published.push({ namespace, payload, forecasts })
    await send(kind, namespace, payload)
    return dues
  }

  function stormSomewhere() {
    const calm = clearing()
    const network = pick(NETWORKS.filter((each) => !calm.has(each)))
    if (network === undefined) throw new Error("every network is waiting for an all clear")
    const slot = (latest.get(network)?.slot ?? 0) + 1
    return announce("new period", network, [{ network, slot, edition: 1, weather: anyStorm() }])
  }

  async function stormEverywhere() {
    const calm = clearing()
    const slot = Math.max(0, ...[...latest.values()].map((forecast) => forecast.slot)) + 1
    const [first, ...rest] = NETWORKS.map((network) => ({
      network,
      slot,
      edition: 1,
      weather: calm.has(network) ? {} : anyStorm(),
    }))
    return first === undefined ? [] : announce("every network", "grid", [first, ...rest])
  }

  const revise = (kind: string, forecast: Forecast, weather: Weather) =>
    announce(kind, forecast.network, [{ ...forecast, edition: forecast.edition + 1, weather }])

  // Each of these gives nothing when no network is in a state for it.
  function escalation() {
    const forecast = pick(changeable().filter(({ weather }) => worseThan(weather).length > 0))
    const weather = forecast && pick(worseThan(forecast.weather))
    return forecast && weather && revise("escalation", forecast, weather)
  }

  function unchanged() {
    const forecast = pick(changeable())
    return forecast && revise("unchanged", forecast, forecast.weather)
  }

  function allClear() {
    const waiting = new Set(model.outstanding().map((due) => due.thread.network))
    const forecast = pick(changeable().filter(({ network }) => !waiting.has(network)))
    return forecast && clearing().size < NETWORKS.length / 2 ? revise("all clear", forecast, {}) : undefined
  }

  // Only of a run that is over, or the copy could stand in for an original that was lost.
  function duplicate() {
    const run = pick(published.slice(-50).filter(({ forecasts }) => forecasts.every(isConcluded)))
    return run && send("duplicate", run.namespace, run.payload)
  }

  // It has a storm of its own, between two periods, so that judging it would show as an unexpected alert.
  function late() {
    const newer = pick([...latest.values()])
    if (newer === undefined) return undefined
    const forecast = { network: newer.network, slot: newer.slot - 0.5, edition: 1, weather: anyStorm() }
    showInTwin(forecast)
    return send("late", forecast.network, eventOf(forecast.network, forecast))
  }

  /** Each kind with the throw below which it is chosen. The rest are new periods. */
  const kinds = [
    [0.01, stormEverywhere],
    [0.36, escalation],
    [0.44, allClear],
    [0.48, unchanged],
    [0.54, duplicate],
    [0.6, late],
  ] as const

  return {
    counts,
    stormEverywhere,
    async publishNext() {
      const thrown = next()
      await (kinds.find(([below]) => thrown < below)?.[1]() ?? stormSomewhere())
    },
  }
}
