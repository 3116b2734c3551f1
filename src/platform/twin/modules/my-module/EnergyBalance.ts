import { Components, defineApp, defineComponent, Effect, Events, Schema, withDefault } from "celine-grid/twin"

export const Amount = Schema.Finite.check(Schema.isBetween({ minimum: 0, maximum: 1e9 }))

/** Both lists have one value an hour. */
const Hours = Schema.Struct({
  generation_kwh: Schema.Array(Amount),
  consumption_kwh: Schema.Array(Amount),
  battery_kwh: withDefault(Amount, 0),
}).check(
  Schema.makeFilter(({ generation_kwh, consumption_kwh }) =>
    generation_kwh.length === consumption_kwh.length
      ? undefined
      : { path: ["consumption_kwh"], issue: "must be as long as generation_kwh" },
  ),
)

export const Balance = Schema.Struct({
  /** The share of generation that is not exported. */
  self_consumption_ratio: Schema.Finite,
  /** The share of consumption that is not imported. */
  self_sufficiency_ratio: Schema.Finite,
  grid_import_kwh: Schema.Finite,
  grid_export_kwh: Schema.Finite,
  battery_discharge_kwh: Schema.Finite,
})
export type Balance = typeof Balance.Type

/** Charging loses 10%, and at most half the capacity is charged or discharged in an hour. */
const BATTERY = { efficiency: 0.9, hourlyShare: 0.5 }

const shareKept = (lost: number, total: number): number => (total > 0 ? 1 - lost / total : 0)

/** The battery starts empty, takes each hour's surplus, and gives it back when there is too little. */
const balanceOf = ({ generation_kwh, consumption_kwh, battery_kwh }: typeof Hours.Type): Balance => {
  const power = battery_kwh * BATTERY.hourlyShare
  const sums = { generated: 0, consumed: 0, imported: 0, exported: 0, discharged: 0 }
  let stored = 0
  for (const [hour, generated] of generation_kwh.entries()) {
    const consumed = consumption_kwh[hour] ?? 0
    const [surplus, shortfall] = [Math.max(generated - consumed, 0), Math.max(consumed - generated, 0)]
    const charged = Math.min(surplus, power, Math.max(battery_kwh - stored, 0) / BATTERY.efficiency)
    const discharged = Math.min(shortfall, power, stored)
    stored += charged * BATTERY.efficiency - discharged
    sums.generated += generated
    sums.consumed += consumed
    sums.exported += surplus - charged
    sums.imported += shortfall - discharged
    sums.discharged += discharged
  }
  return {
    self_consumption_ratio: shareKept(sums.exported, sums.generated),
    self_sufficiency_ratio: shareKept(sums.imported, sums.consumed),
    grid_import_kwh: sums.imported,
    grid_export_kwh: sums.exported,
    battery_discharge_kwh: sums.discharged,
  }
}

export const energyBalance = defineComponent({
  key: "my-module.energy-balance",
  version: "1.0.0",
  description: "What is imported and exported, hour by hour, with or without a battery",
  input: Hours,
  output: Balance,
  compute: balanceOf,
})

/** A component has no route, so this app offers it to callers, and tells the broker what came out. */
export const balanceApp = defineApp({
  key: "my-module.balance",
  version: "1.0.0",
  description: "The energy balance of the given hours",
  config: Hours,
  result: Balance,
  run: Effect.fnUntraced(function* (hours) {
    const [components, events] = [yield* Components, yield* Events]
    const balance = yield* components.compute("my-module.energy-balance", hours, Balance)
    // Return the result even if the broker is down.
    yield* Effect.ignore(events.publish("my-module.result-computed", { value: balance.self_sufficiency_ratio }))
    return balance
  }),
})
