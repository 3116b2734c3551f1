import { Number } from "effect"
import type { Variable } from "./Forecast.ts"

type Convert = (value: number) => number

interface Quantity {
  readonly conversions: ReadonlyMap<string, Convert>
  readonly accepted: string
  /** A value outside these ranges is a mistake, or a marker for missing data such as -999. */
  readonly plausible: { readonly minimum: number; readonly maximum: number }
}

const wind: Quantity = {
  conversions: new Map<string, Convert>([
    ["m/s", (speed) => speed],
    ["km/h", (speed) => speed / 3.6],
    ["mp/h", (speed) => speed * 0.44704],
    ["mph", (speed) => speed * 0.44704],
    ["kn", (speed) => (speed * 1852) / 3600],
  ]),
  accepted: "km/h, m/s, mp/h or kn",
  plausible: { minimum: 0, maximum: 150 },
}

const temperature: Quantity = {
  conversions: new Map<string, Convert>([
    ["c", (degrees) => degrees],
    ["f", (degrees) => (degrees - 32) / 1.8],
  ]),
  accepted: "°C or °F",
  plausible: { minimum: -100, maximum: 70 },
}

export const quantities: Readonly<Record<Variable, Quantity>> = { speed: wind, gust: wind, temperature }

/** Converts from `unit` to m/s or °C, if the variable can have that unit. */
export const converterFrom = (variable: Variable, unit: string): Convert | undefined => {
  // Only ASCII is compared, because the degree sign is what a wrong code page mangles.
  const convert = quantities[variable].conversions.get(unit.replace(/[^!-~]/g, "").toLowerCase())
  // Rounded, because floating-point error could push a value that is exactly on a threshold to the wrong side.
  return convert && ((value) => Number.round(convert(value), 9))
}
