import { DateTime } from "effect"
import { expect, it } from "vitest"
import { daysFrom } from "../../src/domain/CalendarDate.ts"
import { coversEveryNetwork, runOf } from "../../src/domain/PipelineRun.ts"

const event = { namespace: "grid", flow: null, status: "completed", run_id: "1", timestamp: "" }

it.each([
  ["2030-01-05T00:30:00.123456+02:00", "2030-01-05", "2030-01-04T22:30:00.123Z", "pipeline"],
  ["2030-01-05T08:00:00", "2030-01-05", "2030-01-05T08:00:00.000Z", "pipeline"],
  ["2030-02-30T08:00:00Z", "2031-06-01", "2031-06-01T23:30:00.000Z", "pipeline"],
  ["12", "2031-06-01", "2031-06-01T23:30:00.000Z", "pipeline"],
  ["2099-01-01T00:00:00Z", "2099-01-01", "2099-01-01T00:00:00.000Z", "future"],
])("a run stamped %s", (timestamp, ...expected) => {
  const { period, ranAt, lane } = runOf({ ...event, timestamp }, DateTime.makeUnsafe("2031-06-01T23:30:00Z"))
  expect([period, DateTime.formatIso(ranAt), lane]).toEqual(expected)
})

it("counts days across a month's end", () => {
  expect(daysFrom("2028-02-28", 3)).toEqual(["2028-02-28", "2028-02-29", "2028-03-01"])
})

it("tells the pipeline's namespace from a network's", () => {
  const covers = ["grid", "celine.grid", "smartgrid", "north"].map((namespace) =>
    coversEveryNetwork({ ...event, namespace }, "grid"),
  )
  expect(covers).toEqual([true, true, false, false])
})
