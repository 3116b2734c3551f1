import { DateTime } from "effect"
import { addDays, type CalendarDate } from "../../domain/CalendarDate.ts"
import { NOW } from "./View.ts"

const numbers = [0, 1, 2].map((maximumFractionDigits) => new Intl.NumberFormat("en", { maximumFractionDigits }))

/** Larger numbers get fewer decimals. A positive value is never shown as 0. */
export const figure = (value: number): string =>
  value > 0 && value < 0.005 ? "< 0.01" : (numbers[value < 1 ? 2 : value < 100 ? 1 : 0]?.format(value) ?? "")

export const counted = (count: number, noun: string): string => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`

export const localToday = (): CalendarDate =>
  DateTime.formatIsoDate(DateTime.setZone(DateTime.nowUnsafe(), DateTime.zoneMakeLocal()))

export const dateName = (date: CalendarDate): string =>
  new Date(date).toLocaleDateString("en-GB", {
    timeZone: "UTC",
    day: "numeric",
    month: "short",
    ...(date.slice(0, 4) === localToday().slice(0, 4) ? { weekday: "short" } : { year: "numeric" }),
  })

export const dayName = (day: string): string =>
  day === NOW ? "Now" : day === localToday() ? "Today" : day === addDays(localToday(), 1) ? "Tomorrow" : dateName(day)

/** To follow a verb: "today", "on Tue 8 Jan". */
export const onDay = (day: string): string =>
  /\d/.test(dayName(day)) ? `on ${dayName(day)}` : dayName(day).toLowerCase()

export const timeName = (instant: string): string =>
  new Date(instant).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" })

export const ageName = (seconds: number): string =>
  seconds < 60
    ? "less than a minute"
    : seconds < 7200
      ? counted(Math.round(seconds / 60), "minute")
      : seconds < 172_800
        ? counted(Math.round(seconds / 3600), "hour")
        : counted(Math.round(seconds / 86_400), "day")
