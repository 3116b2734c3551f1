import { DateTime, Option, Schema } from "effect"

const midnightOf = (date: string): string => `${date}T00:00:00Z`

// The round trip refuses 30 February, which JavaScript would roll over into March.
const isRealDay = (text: string): boolean =>
  /^\d{4}-\d{2}-\d{2}$/.test(text) &&
  Option.exists(DateTime.make(midnightOf(text)), (day) => DateTime.formatIsoDateUtc(day) === text)

/** A day without a time zone, written YYYY-MM-DD, so that dates sort as text. */
export const CalendarDate = Schema.String.check(
  Schema.makeFilter(isRealDay, { message: "Expected a real date written as YYYY-MM-DD" }),
)
export type CalendarDate = typeof CalendarDate.Type

const padded = (value: number, length: number): string => String(value).padStart(length, "0")

// Not through `DateTime`, whose parsing and formatting took a third of a what-if sweep.
export const addDays = (date: CalendarDate, days: number): CalendarDate => {
  const inMonth = Number(date.slice(8)) + days
  if (inMonth >= 1 && inMonth <= 28) return date.slice(0, 8) + padded(inMonth, 2)
  const day = new Date(Date.parse(midnightOf(date)) + days * 86_400_000)
  return `${padded(day.getUTCFullYear(), 4)}-${padded(day.getUTCMonth() + 1, 2)}-${padded(day.getUTCDate(), 2)}`
}

/** `first` and the days after it, `count` in all. */
export const daysFrom = (first: CalendarDate, count: number): ReadonlyArray<CalendarDate> =>
  Array.from({ length: count }, (_, offset) => addDays(first, offset))

/** As the API writes a time: in UTC, with six decimals. */
export const formatTimestamp = (time: DateTime.Utc): string => DateTime.formatIso(time).replace("Z", "000Z")
