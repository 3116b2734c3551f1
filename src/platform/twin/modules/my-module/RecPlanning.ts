import {
  Components,
  DateTime,
  defineSimulation,
  Effect,
  invalidInput,
  Schema,
  Values,
  withDefault,
  Workspace,
} from "celine-grid/twin"
import { Amount, Balance } from "./EnergyBalance.ts"

const EUR_PER_KWP = 1200
const EUR_PER_BATTERY_KWH = 500
const LIFETIME_YEARS = 20
const HOURS_A_YEAR = 8766

const Config = Schema.Struct({
  community_id: Schema.String,
  reference_start: Schema.DateTimeUtc,
  reference_end: Schema.DateTimeUtc,
  resolution: withDefault(Schema.Literal("1h"), "1h"),
})

const Scenario = Schema.Struct({
  community_id: Schema.String,
  reference_start: Schema.DateTimeUtc,
  reference_end: Schema.DateTimeUtc,
  /** The number of hours for which both consumption and generation are known. */
  hours: Schema.Int,
  baseline_consumption_kwh: Schema.Finite,
  baseline_generation_kwh: Schema.Finite,
  baseline_import_kwh: Schema.Finite,
  baseline_self_consumption_ratio: Schema.Finite,
})

const Parameters = Schema.Struct({
  pv_kwp: withDefault(
    Schema.Finite.check(Schema.isBetween({ minimum: 0, maximum: 1e6 })).annotate({ description: "Panels to add" }),
    0,
  ),
  battery_kwh: withDefault(Amount.annotate({ description: "The size of a battery to add" }), 0),
  electricity_price: withDefault(Amount.annotate({ description: "EUR for each kWh not imported" }), 0.25),
  discount_rate: withDefault(Schema.Finite.check(Schema.isBetween({ minimum: 0, maximum: 1 })), 0),
})

const Result = Schema.Struct({
  ...Balance.fields,
  investment_eur: Schema.Finite,
  annual_savings_eur: Schema.Finite,
  npv_eur: Schema.Finite,
  payback_years: Schema.NullOr(Schema.Finite),
})

const Consumed = Schema.Struct({ timestamp: Schema.DateTimeUtc, kwh: Amount })
const Generated = Schema.Struct({ ...Consumed.fields, installed_kwp: Amount })

const Hour = Schema.Struct({
  time: Schema.String,
  consumption_kwh: Schema.Finite,
  generation_kwh: Schema.Finite,
  kwh_per_kwp: Schema.Finite,
})
type Hour = typeof Hour.Type

const sum = (values: ReadonlyArray<number>): number => values.reduce((total, value) => total + value, 0)

/** Meters may report more often than once an hour. */
const byHour = <Row extends typeof Consumed.Type>(
  rows: ReadonlyArray<Row>,
  valueOf: (row: Row) => number,
): ReadonlyMap<string, number> => {
  const totals = new Map<string, number>()
  for (const row of rows) {
    const time = `${DateTime.formatIso(row.timestamp).slice(0, 13)}:00Z`
    totals.set(time, (totals.get(time) ?? 0) + valueOf(row))
  }
  return totals
}

/** Assumes that new panels yield as much per kWp as the existing ones did in the same hour. */
const balanceWith = (hours: ReadonlyArray<Hour>, pv_kwp: number, battery_kwh: number) =>
  Components.use((components) =>
    components.compute(
      "my-module.energy-balance",
      {
        generation_kwh: hours.map((hour) => hour.generation_kwh + pv_kwp * hour.kwh_per_kwp),
        consumption_kwh: hours.map((hour) => hour.consumption_kwh),
        battery_kwh,
      },
      Balance,
    ),
  )

export const recPlanning = defineSimulation({
  key: "my-module.rec-planning",
  version: "1.0.0",
  description: "What more panels and a battery would do for an energy community. The data of rec-folgaria is invented",
  config: Config,
  scenario: Scenario,
  parameters: Parameters,
  result: Result,

  buildScenario: Effect.fnUntraced(function* ({ community_id, reference_start, reference_end }) {
    if (!DateTime.isLessThan(reference_start, reference_end))
      return yield* invalidInput("reference_end", "must be after reference_start")
    const [values, workspace] = [yield* Values, yield* Workspace]
    const period = { community_id, start: DateTime.formatIso(reference_start), end: DateTime.formatIso(reference_end) }
    const consumed = byHour(yield* values.fetch("consumption_timeseries", period, Consumed), ({ kwh }) => kwh)
    const panels = yield* values.fetch("generation_timeseries", period, Generated)
    const generated = byHour(panels, ({ kwh }) => kwh)
    const yields = byHour(panels, ({ kwh, installed_kwp }) => (installed_kwp > 0 ? kwh / installed_kwp : 0))

    const hours = [...consumed.keys()]
      .filter((time) => generated.has(time))
      .toSorted()
      .map((time): Hour => ({
        time,
        consumption_kwh: consumed.get(time) ?? 0,
        generation_kwh: generated.get(time) ?? 0,
        kwh_per_kwp: yields.get(time) ?? 0,
      }))
    if (hours.length === 0) return yield* invalidInput("community_id", "has no data in that period")
    yield* workspace.writeParquet("hours.parquet", hours)

    const baseline = yield* balanceWith(hours, 0, 0)
    return {
      community_id,
      reference_start,
      reference_end,
      hours: hours.length,
      baseline_consumption_kwh: sum(hours.map((hour) => hour.consumption_kwh)),
      baseline_generation_kwh: sum(hours.map((hour) => hour.generation_kwh)),
      baseline_import_kwh: baseline.grid_import_kwh,
      baseline_self_consumption_ratio: baseline.self_consumption_ratio,
    }
  }),

  simulate: Effect.fnUntraced(function* (scenario, { pv_kwp, battery_kwh, electricity_price, discount_rate }) {
    const hours = yield* Workspace.use((workspace) => workspace.readParquet("hours.parquet", Hour))
    const balance = yield* balanceWith(hours, pv_kwp, battery_kwh)
    const investment_eur = pv_kwp * EUR_PER_KWP + battery_kwh * EUR_PER_BATTERY_KWH
    // The period is scaled up to a year, so a summer-only period overstates the savings.
    const savings =
      ((scenario.baseline_import_kwh - balance.grid_import_kwh) * electricity_price * HOURS_A_YEAR) / scenario.hours
    const years = sum(Array.from({ length: LIFETIME_YEARS }, (_, year) => (1 + discount_rate) ** -(year + 1)))
    return {
      ...balance,
      investment_eur,
      annual_savings_eur: savings,
      npv_eur: savings * years - investment_eur,
      payback_years: savings > 0 ? investment_eur / savings : null,
    }
  }),
})
