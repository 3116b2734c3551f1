import { setTimeout as sleep } from "node:timers/promises"
import { Schema } from "effect"
import { addDays } from "../../src/domain/CalendarDate.ts"
import { GridVariables } from "../../src/layers/config/Variables.ts"
import { PERIOD } from "../../test/support/neighbours.ts"
import { until } from "../../test/support/network.ts"
import type { World } from "../../test/support/world.ts"
import { type Figure, interleave, quantile, ratios, spread } from "../figures.ts"
import { startAlertmanager } from "../rivals/alertmanager.ts"
import { type Options, setStage } from "../stage.ts"

const addRules = (world: World, count: number, networks: number): Promise<unknown> =>
  world.sql(`INSERT INTO alert_rules (id, user_id, network_id, risk_types, threshold, recipients)
    SELECT gen_random_uuid(), 'user-' || n, 'network-' || n % ${networks}, '["wind"]', 'ALERT', 'crew-' || n || '@example.org'
    FROM generate_series(1, ${count}) n`)

/** Each call hands over a new day's work, and gives the milliseconds until `count` alerts have reached the receiver. */
function stopwatch(world: World, count: number, handOver: (date: string) => Promise<unknown>): () => Promise<number> {
  const { calls } = world.nudging
  let day = 0
  return async () => {
    calls.length = 0
    const start = Date.now()
    await handOver(addDays(PERIOD, day++))
    const last = await until(`${count} alerts`, () => calls[count - 1], 300)
    if (new Set(calls.slice(0, count).map(({ text }) => text)).size < count) throw new Error("An alert came twice")
    return last.at - start
  }
}

const publishRun = (world: World, date: string): Promise<unknown> =>
  world.publishRun({ namespace: "grid", timestamp: `${date}T08:00:00Z` })

const [ALERTS, NETWORKS] = [10_000, 100]

/** With a 20 ms receiver the service is limited by its CPU from here on: 256 is no faster. */
const RAISED_CONCURRENCY = 128

async function againstAlertmanager(options: Options, concurrency: number): Promise<Figure> {
  await using stage = await setStage(options)
  const { world } = stage
  world.nudging.override(() => sleep(20, {}))
  await using alertmanager = await startAlertmanager(world.nudging.url)
  await world.serve({ NUDGING_MAX_CONCURRENCY: String(concurrency) })
  await addRules(world, ALERTS, NETWORKS)

  // A request for each network. Given all alerts in one, it overflows the receiver's listen queue and is slower.
  async function postAlerts(date: string): Promise<void> {
    for (let network = 0; network < NETWORKS; network++) {
      const labels = { alertname: "wind", date, network: `network-${network}` }
      await alertmanager.post(Array.from({ length: ALERTS / NETWORKS }, (_, n) => ({ ...labels, crew: `crew-${n}` })))
    }
  }

  function rateOf(handOver: (date: string) => Promise<unknown>): () => Promise<number> {
    const time = stopwatch(world, ALERTS, handOver)
    return async () => {
      // The other one is still recording its last deliveries.
      await sleep(2000)
      return ALERTS / ((await time()) / 1000)
    }
  }
  const rates = await interleave(options.rounds, [
    ["ours", rateOf((date) => publishRun(world, date))],
    ["Alertmanager", rateOf(postAlerts)],
  ])
  return {
    work: `10,000 alerts to a 20 ms receiver, NUDGING_MAX_CONCURRENCY=${concurrency}, against Alertmanager`,
    values: ratios(rates("ours"), rates("Alertmanager")),
    unit: "×",
    detail: `${spread(rates("ours"))} and ${spread(rates("Alertmanager"))} alerts/s`,
  }
}

export async function fanOut(options: Options): Promise<Array<Figure>> {
  const { NUDGING_MAX_CONCURRENCY } = GridVariables.fields
  const defaults = Schema.decodeSync(Schema.Struct({ NUDGING_MAX_CONCURRENCY }))({})
  return [
    { ...(await againstAlertmanager(options, RAISED_CONCURRENCY)), atLeast: 0.4 },
    {
      ...(await againstAlertmanager(options, defaults.NUDGING_MAX_CONCURRENCY)),
      work: `… at the default of ${defaults.NUDGING_MAX_CONCURRENCY}`,
    },
  ]
}

export async function firstDelivery(options: Options): Promise<Array<Figure>> {
  await using stage = await setStage(options)
  await stage.world.serve()
  await addRules(stage.world, 1, 1)
  const timeRun = stopwatch(stage.world, 1, (date) => publishRun(stage.world, date))
  const millis = (await interleave(12 * options.rounds, [["idle", () => sleep(600).then(timeRun)]]))("idle")
  return [
    {
      work: "Event to first delivery, idle, p95 with the twin's time included",
      values: [quantile(millis, 0.95)],
      unit: "ms",
      atMost: 250,
      detail: `${spread(millis)} ms`,
    },
  ]
}
