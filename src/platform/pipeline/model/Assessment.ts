import { Array as Arr } from "effect"
import { daysFrom, type CalendarDate } from "../../../domain/CalendarDate.ts"
import { Hazard } from "../../../domain/Risk.ts"
import { type Flow, flowOf } from "../Flows.ts"
import { dateOf, type Forecast, type LocalTime, type WeatherPoint } from "../forecast/Forecast.ts"
import { hazardOf } from "../network/Network.ts"
import { type Grade, gradeOf } from "./Grading.ts"
import { joinTo } from "./Join.ts"
import { DAILY_READINGS, heatNow, type Reading, windInWindow, windNow } from "./Readings.ts"
import type { Fragment, Survey } from "./Survey.ts"
import type { Thresholds } from "./Thresholds.ts"

export const horizonDays = 3
export const defaultRadiusKm = 5
const heatNowcastRadiusKm = 15

/** What a rating covers: a day, one of its three 8-hour windows, or this moment. */
export interface Period {
  readonly kind: "day" | "window" | "now"
  readonly date: CalendarDate
  readonly slot: number | null
}

/** The fragments that take the same reading from one weather point and get the same grade. */
export interface Rating extends Grade {
  readonly reading: Reading
  readonly fragments: ReadonlyArray<Fragment>
}

/** One hazard over one period. Every fragment that it threatens is either rated or unrated. */
export interface HazardRatings {
  readonly hazard: Hazard
  readonly period: Period
  /** Whether any weather point, however far away, has the values that the hazard needs. */
  readonly hasWeather: boolean
  readonly ratings: ReadonlyArray<Rating>
  readonly unrated: ReadonlyArray<Fragment>
}

export interface Assessment {
  readonly outlooks: ReadonlyArray<HazardRatings>
  /** The fragments that have no weather point within the radius, and how far their nearest one is. */
  readonly outOfReach: ReadonlyArray<{ readonly fragment: Fragment; readonly distanceKm: number }>
}

export interface Conditions {
  readonly forecast: Forecast
  readonly thresholds: Thresholds
  readonly radiusKm: number
  /** Its date is the first day assessed. */
  readonly now: LocalTime
  /** All of them when undefined. */
  readonly flows?: ReadonlyArray<Flow>
}

interface Question {
  readonly period: Period
  readonly read: (point: WeatherPoint) => Reading | undefined
  readonly radiusKm: number
}

const questionsOn = (hazard: Hazard, { now, thresholds, radiusKm }: Conditions): ReadonlyArray<Question> => {
  const dates = daysFrom(dateOf(now), horizonDays)
  const days = dates.map((date): Question => ({
    period: { kind: "day", date, slot: null },
    read: (point) => DAILY_READINGS[hazard](point, date, thresholds),
    radiusKm,
  }))
  const windows = dates.flatMap((date) =>
    [0, 1, 2].map((slot): Question => ({
      period: { kind: "window", date, slot },
      read: (point) => windInWindow(point, date, slot),
      radiusKm,
    })),
  )
  const period: Period = { kind: "now", date: dateOf(now), slot: null }
  const further: Readonly<Record<Hazard, ReadonlyArray<Question>>> = {
    wind: [...windows, { period, read: (point) => windNow(point, now), radiusKm }],
    heat: [
      { period, read: (point) => heatNow(point, now, thresholds), radiusKm: Math.max(radiusKm, heatNowcastRadiusKm) },
    ],
  }
  return [...days, ...further[hazard]]
}

/** Rates every fragment by the nearest weather point that has the values. Pure: the whole risk model, without I/O. */
export const assess = ({ fragments, projection }: Survey, conditions: Conditions): Assessment => {
  const { points } = conditions.forecast
  const join = joinTo(points.map((point) => projection.locate(point.position)))
  const joined = fragments.map((fragment) => ({ fragment, nearby: join(fragment.edges) }))
  const threatened = Arr.groupBy(joined, ({ fragment }) => hazardOf(fragment))

  const answer = (hazard: Hazard, { period, read, radiusKm }: Question): HazardRatings => {
    const readings = points.map(read)
    const hasReading = (index: number): boolean => readings[index] !== undefined
    const hasWeather = readings.some((reading) => reading !== undefined)
    const byPoint = points.map(() => new Array<Rating & { readonly fragments: Array<Fragment> }>())
    const unrated: Array<Fragment> = []
    for (const { fragment, nearby } of threatened[hazard] ?? []) {
      const source = hasWeather ? nearby.sourceAmong(hasReading, radiusKm) : undefined
      const reading = source === undefined ? undefined : readings[source]
      if (source === undefined || reading === undefined) {
        unrated.push(fragment)
        continue
      }
      const { level, escalated } = gradeOf(reading, fragment.strike_tree_tier, conditions.thresholds)
      const rating = byPoint[source]?.find((known) => known.level === level && known.escalated === escalated)
      if (rating === undefined) byPoint[source]?.push({ reading, level, escalated, fragments: [fragment] })
      else rating.fragments.push(fragment)
    }
    return { hazard, period, hasWeather, ratings: byPoint.flat(), unrated }
  }

  return {
    outlooks: Hazard.literals.flatMap((hazard) =>
      questionsOn(hazard, conditions)
        .filter(({ period }) => conditions.flows?.includes(flowOf(hazard, period)) ?? true)
        .map((question) => answer(hazard, question)),
    ),
    outOfReach: joined
      .filter(({ nearby }) => nearby.distanceKm > conditions.radiusKm)
      .map(({ fragment, nearby }) => ({ fragment, distanceKm: nearby.distanceKm })),
  }
}
