import { expect, it } from "@effect/vitest"
import { Cron, DateTime, Effect } from "effect"
import { TestClock, TestConsole } from "effect/testing"
import { Progress, reportingTo, step } from "../../../src/platform/pipeline/report/Progress.ts"
import { onSchedule } from "../../../src/platform/pipeline/Schedule.ts"

it.effect("a schedule keeps local time over a change of the clocks, and goes on after a failure", () =>
  Effect.gen(function* () {
    yield* TestClock.setTime(Date.parse("2030-03-29T12:00:00Z"))
    const times: Array<string> = []
    const run = Effect.flatMap(DateTime.now, (now) =>
      times.push(DateTime.formatIso(now)) === 1 ? Effect.fail("no forecast") : Effect.void,
    )
    yield* Effect.forkChild(onSchedule(Cron.parseUnsafe("15 8 * * *", "Europe/Rome"), run))
    yield* TestClock.adjust("2 days")
    expect(times).toEqual(["2030-03-30T07:15:00.000Z", "2030-03-31T06:15:00.000Z"])
    expect(yield* TestConsole.errorLines).toEqual(["The run failed: no forecast"])
  }),
)

it.effect.each([
  [true, "\r\u001b[Kgold …\r\u001b[Kgold    0.0 s\n"],
  [false, "gold    0.0 s\n"],
] as const)("progress, where the output is a terminal or not (%#)", ([isTTY, expected]) =>
  Effect.gen(function* () {
    let written = ""
    const write = (text: unknown) => Boolean((written += String(text)))
    yield* Effect.provideService(step("gold", Effect.void), Progress, reportingTo({ isTTY, columns: 80, write }))
    expect(written).toBe(expected)
  }),
)
