import { Array, Schema } from "effect"
import { addDays, type CalendarDate } from "../../../domain/CalendarDate.ts"
import { dateOf, type WeatherPoint } from "../forecast/Forecast.ts"
import { horizonDays } from "./Assessment.ts"
import { longestHeatDays, peak } from "./Readings.ts"

const Value = Schema.NullOr(Schema.Finite)

/** A weather point reduced to daily maxima. They give the same daily ratings as the hourly values. */
export const DailyPoint = Schema.Struct({
  position: Schema.Tuple([Schema.Finite, Schema.Finite]),
  elevationM: Value,
  daily: Schema.Array(Schema.Struct({ time: Schema.String, speed: Value, gust: Value, temperature: Value })),
})
export type DailyPoint = typeof DailyPoint.Type

/** Keeps the days that are rated from `today`, and the earlier ones that can count towards a heat wave. */
export const byDay = ({ position, elevationM, daily, hourly }: WeatherPoint, today: CalendarDate): DailyPoint => {
  const [first, last] = [addDays(today, -longestHeatDays), addDays(today, horizonDays - 1)]
  const days = Object.entries(Array.groupBy([...daily, ...hourly], ({ time }) => dateOf(time)))
  return {
    position,
    elevationM,
    daily: days
      .filter(([date]) => date >= first && date <= last)
      .map(([date, samples]) => ({
        time: `${date}T00:00`,
        speed: peak(samples, "speed") ?? null,
        gust: peak(samples, "gust") ?? null,
        temperature: peak(samples, "temperature") ?? null,
      })),
  }
}
