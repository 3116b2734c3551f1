import { request } from "node:http"
import { setTimeout as sleep } from "node:timers/promises"
import { addDays } from "../../src/domain/CalendarDate.ts"
import { PERIOD } from "../../test/support/neighbours.ts"
import { until } from "../../test/support/network.ts"
import type { World } from "../../test/support/world.ts"
import { type Figure, interleave, quantile, ratios, spread } from "../figures.ts"
import { type Options, setStage } from "../stage.ts"

const addRules = (world: World, count: number, networks: number): Promise<unknown> =>
  world.sql(`INSERT INTO alert_rules (id, user_id, network_id, risk_types, threshold, recipients)
    SELECT gen_random_uuid(), 'user-' || n, 'network-' || n % ${networks}, '["wind"]', 'ALERT', 'crew-' || n || '@example.org'
    FROM generate_series(1, ${count}) n`)

/** Publishes a run for a new day, and gives the time until the last of `count` alerts has reached the receiver. */
function stopwatch(world: World, count: number): () => Promise<number> {
  let day = 0
  return async () => {
    world.nudging.calls.length = 0
    const start = Date.now()
    await world.publishRun({ namespace: "grid", timestamp: `${addDays(PERIOD, day++)}T08:00:00Z` })
    const last = await until(`${count} alerts`, () => world.nudging.calls[count - 1], 300)
    return last.at - start
  }
}

export async function fanOut(options: Options): Promise<Array<Figure>> {
  const [RULES, ONE_BY_ONE] = [10_000, 200]
  await using stage = await setStage(options)
  const { world } = stage
  world.nudging.override(() => sleep(20, {}))
  await world.serve()
  await addRules(world, RULES, 100)

  const timeRun = stopwatch(world, RULES)
  async function oneByOne(): Promise<number> {
    const body = world.nudging.calls[0]?.text
    const start = performance.now()
    for (let sent = 0; sent < ONE_BY_ONE; sent++) {
      await new Promise((resolve, reject) =>
        request(world.nudging.url, { method: "POST" }, (reply) => reply.resume().on("end", resolve))
          .on("error", reject)
          .end(body),
      )
    }
    return ONE_BY_ONE / ((performance.now() - start) / 1000)
  }
  const rates = await interleave(options.rounds, [
    ["ours", async () => RULES / ((await timeRun()) / 1000)],
    ["one by one", oneByOne],
  ])
  return [
    {
      work: "10,000 fired rules, 100 networks, 20 ms receiver, against one by one",
      values: ratios(rates("ours"), rates("one by one")),
      unit: "×",
      atLeast: 10,
      detail: `${spread(rates("ours"))} and ${spread(rates("one by one"))} alerts/s`,
    },
  ]
}

export async function firstDelivery(options: Options): Promise<Array<Figure>> {
  await using stage = await setStage(options)
  await stage.world.serve()
  await addRules(stage.world, 1, 1)
  const timeRun = stopwatch(stage.world, 1)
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
