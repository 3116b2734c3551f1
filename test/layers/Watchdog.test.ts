import { Result } from "effect"
import { expect, it } from "vitest"
import { runWatched } from "../../src/layers/rego/Watchdog.ts"

it("stops a job that never ends, and still runs those around it", () => {
  const endless = (): string => {
    for (;;);
  }
  const results = runWatched([() => "before", endless, () => JSON.parse("{"), () => "after"])
  expect(results.map(Result.match({ onSuccess: String, onFailure: String }))).toEqual([
    "before",
    expect.stringContaining("timed out"),
    expect.stringContaining("SyntaxError"),
    "after",
  ])
})
