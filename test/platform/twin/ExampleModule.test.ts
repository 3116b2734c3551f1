import { expect, it } from "@effect/vitest"
import { testTwin } from "celine-grid/twin"
import { Effect } from "effect"
import { energyBalance } from "../../../src/platform/twin/modules/my-module/EnergyBalance.ts"
import { module } from "../../../src/platform/twin/modules/my-module/index.ts"
import { dice } from "../../support/dice.ts"

it.effect("greets, at the time of the test's clock", () =>
  Effect.gen(function* () {
    const { runApp } = testTwin([module])
    expect(yield* runApp("my-module.greeting", { name: "World" })).toEqual({
      message: "Hello, World!",
      timestamp: "1970-01-01T00:00:00.000Z",
    })
    expect(yield* runApp("my-module.greeting", { name: "World", formal: true })).toMatchObject({
      message: "Good day, World.",
    })
  }),
)

it.effect("balances hour by hour, and announces the result", () =>
  Effect.gen(function* () {
    const { runApp, events } = testTwin([module])
    expect(
      yield* runApp("my-module.balance", { generation_kwh: [100, 200, 150], consumption_kwh: [80, 250, 100] }),
    ).toEqual({
      self_consumption_ratio: expect.closeTo(380 / 450),
      self_sufficiency_ratio: expect.closeTo(380 / 430),
      grid_import_kwh: 50,
      grid_export_kwh: 70,
      battery_discharge_kwh: 0,
    })
    expect(events).toEqual([{ type: "my-module.result-computed", payload: { value: expect.closeTo(380 / 430) } }])
    const uneven = yield* Effect.flip(runApp("my-module.balance", { generation_kwh: [1], consumption_kwh: [] }))
    expect(uneven.message).toBe("consumption_kwh: must be as long as generation_kwh")
  }),
)

it("has a battery that gives back only what it took earlier", () => {
  const balance = (generation_kwh: Array<number>, consumption_kwh: Array<number>) =>
    energyBalance.compute({ generation_kwh, consumption_kwh, battery_kwh: 40 })
  expect(balance([10, 0], [0, 10])).toMatchObject({ grid_import_kwh: 1, grid_export_kwh: 0, battery_discharge_kwh: 9 })
  expect(balance([0, 10], [10, 0])).toMatchObject({ grid_import_kwh: 10, battery_discharge_kwh: 0 })
  expect(balance([99, 99, 99, 99, 0, 0, 0], [0, 0, 0, 0, 99, 99, 99]).battery_discharge_kwh).toBeCloseTo(40)
})

it("makes no energy, and imports no more with a larger battery", () => {
  const { between } = dice(5)
  const sum = (values: Array<number>) => values.reduce((total, value) => total + value, 0)
  for (let round = 0; round < 200; round++) {
    const series = () => Array.from({ length: 48 }, () => Math.max(0, between(-10, 20)))
    const hours = { generation_kwh: series(), consumption_kwh: series(), battery_kwh: between(0, 50) }
    const [small, large] = [
      energyBalance.compute(hours),
      energyBalance.compute({ ...hours, battery_kwh: hours.battery_kwh + between(0, 50) }),
    ]
    const kept = sum(hours.generation_kwh) + small.grid_import_kwh - small.grid_export_kwh - sum(hours.consumption_kwh)
    const lost = small.battery_discharge_kwh / 9
    expect(kept).toBeGreaterThanOrEqual(lost - 1e-9)
    expect(kept).toBeLessThanOrEqual(lost + hours.battery_kwh / 0.9 + 1e-9)
    expect(large.grid_import_kwh).toBeLessThanOrEqual(small.grid_import_kwh + 1e-9)
  }
})

it.effect("plans by the hour, so that panels alone do nothing for the night", () =>
  Effect.gen(function* () {
    const at = (time: string, kwh: number) => ({ timestamp: `2024-06-01T${time}:00Z`, kwh, installed_kwp: 10 })
    const { simulate } = testTwin([module], {
      values: {
        consumption_timeseries: () => [at("12:00", 2), at("12:30", 3), at("22:00", 9), at("23:00", 100)],
        generation_timeseries: () => [at("12:00", 5), at("22:00", 0)],
      },
    })
    const config = { community_id: "c", reference_start: "2024-06-01", reference_end: "2024-06-02" }
    const plan = (parameters: Record<string, number>) => simulate("my-module.rec-planning", config, parameters)
    expect(yield* plan({ pv_kwp: 20 })).toMatchObject({
      grid_import_kwh: 9,
      grid_export_kwh: 10,
      npv_eur: -24_000,
      payback_years: null,
    })
    const savings = (9 * 0.25 * 8766) / 2
    expect(yield* plan({ pv_kwp: 20, battery_kwh: 20 })).toMatchObject({
      grid_import_kwh: 0,
      npv_eur: 20 * savings - 34_000,
      payback_years: 34_000 / savings,
    })
  }),
)
