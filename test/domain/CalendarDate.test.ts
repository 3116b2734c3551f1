import { DateTime } from "effect"
import { expect, it } from "vitest"
import { addDays } from "../../src/domain/CalendarDate.ts"
import { dice } from "../support/dice.ts"

it("adds days as the calendar does", () => {
  const { between, one } = dice(1)
  for (let round = 0; round < 2000; round++) {
    const day = DateTime.add(DateTime.makeUnsafe("0900-01-01T00:00:00Z"), { days: Math.floor(between(0, 700_000)) })
    const days = Math.floor(between(-1, 1) * one(5, 40, 40_000))
    expect(addDays(DateTime.formatIsoDateUtc(day), days)).toBe(DateTime.formatIsoDateUtc(DateTime.add(day, { days })))
  }
})
