import { describe, expect, it } from "@effect/vitest"
import { Duration } from "effect"
import { pauseAfter } from "../../src/domain/notices/Backoff.ts"

describe("the pause before another attempt", () => {
  const seconds = (failingFor: Duration.Input, jitter: number, asked?: Duration.Input) => {
    const pause = pauseAfter(
      Duration.fromInputUnsafe(failingFor),
      asked === undefined ? undefined : Duration.fromInputUnsafe(asked),
      jitter,
    )
    return pause && Duration.toSeconds(pause)
  }

  it("starts at 1 to 2 s, grows to 2 minutes, and ends after a day", () => {
    expect([
      seconds(0, 0),
      seconds(0, 1),
      seconds("1 minute", 1),
      seconds("1439 minutes", 1),
      seconds("24 hours", 1),
    ]).toEqual([1, 2, 30, 120, undefined])
  })

  it("is what the receiver asks for, if that is longer, up to 6 hours", () => {
    expect([seconds(0, 1, "10 minutes"), seconds(0, 1, 0), seconds(0, 1, "7 days")]).toEqual([600, 2, 21_600])
  })
})
