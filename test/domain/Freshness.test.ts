import { expect, it } from "@effect/vitest"
import { DateTime, Duration } from "effect"
import { freshnessOf } from "../../src/domain/judging/Freshness.ts"
import { type Lane, type StoredRun, todayFor } from "../../src/domain/PipelineRun.ts"

const now = DateTime.makeUnsafe("2030-01-05T12:00Z")
const ago = (hours: number) => DateTime.subtract(now, { hours })
const run = (lane: Lane, received: number, stamped = received): StoredRun => ({
  key: lane,
  lane,
  period: DateTime.formatIsoDateUtc(ago(stamped)),
  ranAt: ago(stamped),
  receivedAt: ago(received),
})

it.each<[string, number, Array<StoredRun>, string | undefined, string | undefined]>([
  ["a new rule waits for its first run", 25, [], undefined, undefined],
  ["no run since the first rule", 26, [], "run_overdue", undefined],
  ["a recent run", 99, [run("pipeline", 25)], undefined, "pipeline"],
  ["an old run, before a new rule", 1, [run("pipeline", 26)], "run_overdue", undefined],
  ["a run that was slow to arrive", 99, [run("pipeline", 20, 30)], undefined, "pipeline"],
  ["a replay", 99, [run("pipeline", 1, 72)], "run_overdue", undefined],
  ["a replay, before the first run is due", 2, [run("pipeline", 1, 72)], undefined, undefined],
  ["a run from the future beside a sound one", 99, [run("pipeline", 5), run("future", 1, -120)], undefined, "pipeline"],
  ["a run from the future alone", 99, [run("pipeline", 30), run("future", 1, -120)], undefined, "future"],
  ["a failure", 99, [run("pipeline", 5), run("failed", 1)], "run_failed", "pipeline"],
  ["a failure that a run has followed", 99, [run("pipeline", 1), run("failed", 5)], undefined, "pipeline"],
  ["a failure that arrived late", 99, [run("pipeline", 2), run("failed", 1, 3)], undefined, "pipeline"],
])("%s", (_, firstRule, runs, cause, latest) => {
  const found = freshnessOf({ watchedSince: ago(firstRule), runs }, now, Duration.hours(26))
  expect([found.problem?.cause, found.latest?.key]).toEqual([cause, latest])
})

it("without a limit no run is overdue", () => {
  const found = freshnessOf({ watchedSince: ago(999), runs: [run("pipeline", 500)] }, now, undefined)
  expect(found).toMatchObject({ problem: undefined, overdueAt: undefined, latest: { key: "pipeline" } })
})

it("a run that is stamped ahead does not end today", () => {
  expect([todayFor(run("pipeline", 0, -36), now), todayFor(run("pipeline", 0, 36), now)]).toEqual([
    "2030-01-05",
    "2030-01-04",
  ])
})
