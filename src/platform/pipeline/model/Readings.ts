import { Array, DateTime, Order } from "effect"
import { addDays, type CalendarDate } from "../../../domain/CalendarDate.ts"
import { type Hazard } from "../../../domain/Risk.ts"
import { dateOf, hourOf, type LocalTime, type Sample, type Variable, type WeatherPoint } from "../forecast/Forecast.ts"
import { altitudeBand, heatLimit } from "./Grading.ts"
import type { AltitudeBand, Thresholds } from "./Thresholds.ts"

export interface WindReading {
  readonly gust_excess: number
  readonly wind_speed_max: number
  readonly wind_gusts_max: number
  readonly observed_at?: LocalTime
}

export interface HeatReading {
  readonly temp_max_c: number
  readonly p90_threshold: number | null
  readonly consecutive_heat_days: number
  readonly altitude_band: AltitudeBand
  readonly observed_at?: LocalTime
}

/** What one weather point says about a hazard over some period. */
export type Reading = WindReading | HeatReading

const windowHours = 8
const nowcastMaxAgeHours = 3
const nowcastLookBackDays = 7

/** A run of hot days is counted no further back. */
export const longestHeatDays = 366

export const peak = (samples: ReadonlyArray<Sample>, variable: Variable): number | undefined => {
  const highest = samples.reduce((known, sample) => Math.max(known, sample[variable] ?? known), -Infinity)
  return highest === -Infinity ? undefined : highest
}

const on = (samples: ReadonlyArray<Sample>, date: CalendarDate): ReadonlyArray<Sample> =>
  samples.filter((sample) => sample.time.startsWith(date))

const wholeDay = (point: WeatherPoint, date: CalendarDate): ReadonlyArray<Sample> =>
  on(point.daily, date).concat(on(point.hourly, date))

/** The highest gust and the highest speed need not come at the same hour. */
const windOver = (samples: ReadonlyArray<Sample>): WindReading | undefined => {
  const [speed, gust] = [peak(samples, "speed"), peak(samples, "gust")]
  if (speed === undefined || gust === undefined) return undefined
  return { gust_excess: gust - speed, wind_speed_max: speed, wind_gusts_max: gust }
}

export const windOn = (point: WeatherPoint, date: CalendarDate): WindReading | undefined =>
  windOver(wholeDay(point, date))

export const windInWindow = (point: WeatherPoint, date: CalendarDate, slot: number): WindReading | undefined =>
  windOver(on(point.hourly, date).filter(({ time }) => Math.floor(hourOf(time) / windowHours) === slot))

/** The samples from `since` to `now` that hold all of `variables`, oldest first. */
const recent = (
  point: WeatherPoint,
  since: LocalTime,
  now: LocalTime,
  variables: ReadonlyArray<Variable>,
): ReadonlyArray<Sample> =>
  Array.sortWith(
    [...point.hourly, ...point.momentary].filter(
      (sample) => sample.time >= since && sample.time <= now && variables.every((name) => sample[name] !== null),
    ),
    (sample) => sample.time,
    Order.String,
  )

export const windNow = (point: WeatherPoint, now: LocalTime): WindReading | undefined => {
  const oldest = DateTime.subtract(DateTime.makeUnsafe(`${now}Z`), { hours: nowcastMaxAgeHours })
  const latest = recent(point, DateTime.formatIso(oldest).slice(0, now.length), now, ["speed", "gust"]).at(-1)
  const reading = latest && windOver([latest])
  return latest && reading && { ...reading, observed_at: latest.time }
}

const heatOver = (
  point: WeatherPoint,
  date: CalendarDate,
  samples: ReadonlyArray<Sample>,
  longestRun: number,
  thresholds: Thresholds,
): HeatReading | undefined => {
  const warmest = peak(samples, "temperature")
  if (warmest === undefined) return undefined
  const band = altitudeBand(point.elevationM, thresholds)
  const isHot = (day: CalendarDate): boolean =>
    (day === date ? warmest : (peak(wholeDay(point, day), "temperature") ?? -Infinity)) >
    (heatLimit(band, day, thresholds) ?? Infinity)
  let run = 0
  while (run < longestRun && isHot(addDays(date, -run))) run++
  return {
    temp_max_c: warmest,
    p90_threshold: heatLimit(band, date, thresholds),
    consecutive_heat_days: run,
    altitude_band: band,
  }
}

export const heatOn = (point: WeatherPoint, date: CalendarDate, thresholds: Thresholds): HeatReading | undefined =>
  heatOver(point, date, wholeDay(point, date), longestHeatDays, thresholds)

/** Judges today by its hours so far, as a weather station would. */
export const heatNow = (point: WeatherPoint, now: LocalTime, thresholds: Thresholds): HeatReading | undefined => {
  const soFar = recent(point, dateOf(now), now, ["temperature"])
  const latest = soFar.at(-1)
  const reading = heatOver(point, dateOf(now), soFar, nowcastLookBackDays + 1, thresholds)
  return latest && reading && { ...reading, observed_at: latest.time }
}

export const DAILY_READINGS: Readonly<
  Record<Hazard, (point: WeatherPoint, date: CalendarDate, thresholds: Thresholds) => Reading | undefined>
> = { wind: windOn, heat: heatOn }
