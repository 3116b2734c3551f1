import { Array, type DateTime, Order } from "effect"
import type { CalendarDate } from "../../../domain/CalendarDate.ts"
import type { Position } from "../network/Network.ts"

/** Wall-clock time at a weather point, written YYYY-MM-DDTHH:mm so that times sort as text. */
export type LocalTime = string

/** In m/s and °C. Null is a value that the forecast lacks. */
export interface Sample {
  readonly time: LocalTime
  readonly speed: number | null
  readonly gust: number | null
  readonly temperature: number | null
}
export type Variable = Exclude<keyof Sample, "time">

export interface WeatherPoint {
  readonly position: Position
  readonly elevationM: number | null
  /** Each day's maxima, timed at its midnight. */
  readonly daily: ReadonlyArray<Sample>
  readonly hourly: ReadonlyArray<Sample>
  /** Current conditions and quarter-hourly values, which serve only the nowcast. */
  readonly momentary: ReadonlyArray<Sample>
}

export interface Forecast {
  readonly model: string
  readonly zone: DateTime.TimeZone
  readonly points: ReadonlyArray<WeatherPoint>
}

export const dateOf = (time: LocalTime): CalendarDate => time.slice(0, 10)
export const hourOf = (time: LocalTime): number => Number(time.slice(11, 13))

export const hasValues = (sample: Sample): boolean =>
  sample.speed !== null || sample.gust !== null || sample.temperature !== null

/** The dates for which any point has any value, in order. */
export const coveredDates = (forecast: Forecast): ReadonlyArray<CalendarDate> => {
  const dates = new Set<CalendarDate>()
  for (const { daily, hourly } of forecast.points) {
    for (const sample of [...daily, ...hourly]) if (hasValues(sample)) dates.add(dateOf(sample.time))
  }
  return Array.sort(dates, Order.String)
}
