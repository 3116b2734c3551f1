import { DateTime, Effect, Schedule } from "effect"
import { explain } from "../domain/Explain.ts"
import type { NetworkId } from "../domain/NetworkId.ts"
import { catchUpAt, coversEveryNetwork, type PipelineEvent, type Run, runOf } from "../domain/PipelineRun.ts"
import { AlertRepo } from "../services/alerts/AlertRepo.ts"
import { Networks } from "../services/alerts/Networks.ts"
import { NoticeRepo } from "../services/alerts/NoticeRepo.ts"
import { RunFeed, type RunNews } from "../services/RunFeed.ts"
import { AlertSettings } from "../services/Settings.ts"
import type { StorageError } from "../services/StorageError.ts"
import { GridReads } from "../services/twin/GridReads.ts"

export type Intake = AlertRepo | AlertSettings | GridReads | Networks | NoticeRepo | RunFeed

const untilStored = Schedule.min([Schedule.exponential("250 millis"), Schedule.spaced("2 seconds")]).pipe(
  Schedule.jittered,
)

// Each step can be repeated without harm, so after a failure the whole is simply done again.
const store = Effect.fnUntraced(
  function* (run: Run, only: NetworkId | undefined): Effect.fn.Return<void, StorageError, Intake> {
    const covered = only === undefined ? yield* AlertRepo.use((repo) => repo.watchedNetworks) : [only]
    const admitted = yield* NoticeRepo.use((notices) => notices.admit(run, covered))
    const networks = yield* Networks
    yield* Effect.forEach(admitted, (networkId) => networks.judgeRun({ networkId, runKey: run.key }), {
      concurrency: 4,
      discard: true,
    })
    yield* Effect.annotateLogs(Effect.logInfo("Run stored"), {
      run: run.key,
      networks: admitted.length,
      late_or_judged: covered.length - admitted.length,
    })
  },
  Effect.catchDefect(Effect.fail),
  Effect.tapError((error) => Effect.logWarning("Cannot store a pipeline run; trying again", explain(error))),
  Effect.retry(untilStored),
  Effect.orDie,
)

const handOver = Effect.fnUntraced(function* (run: Run, news: RunNews): Effect.fn.Return<void, never, Intake> {
  // Browsers first, since their maps need no database; but not before what they would fetch is new.
  yield* GridReads.use((reads) => reads.expire(news.networkId))
  yield* RunFeed.use((feed) => feed.announce(news))
  if ((yield* AlertSettings).enabled) yield* store(run, news.networkId)
})

/** Hands a completed run of our flow to the actor of each network that it covers. Other runs are of no interest. */
export const takeIn = Effect.fnUntraced(function* (event: PipelineEvent): Effect.fn.Return<void, never, Intake> {
  const settings = yield* AlertSettings
  if (event.status !== "completed" || event.flow !== settings.flow) return
  const now = yield* DateTime.now
  const stamped = runOf(event, now)
  const run: Run = settings.replays ? { ...stamped, lane: "pipeline", ranAt: now } : stamped
  const networkId = coversEveryNetwork(event, settings.namespace) ? undefined : event.namespace
  yield* handOver(run, { networkId, runId: event.run_id, timestamp: event.timestamp, period: run.period })
})

/** Judges every network for today, because runs may have been published while the broker kept none for us. */
export const catchUp: Effect.Effect<void, never, Intake> = Effect.gen(function* () {
  if ((yield* AlertSettings).replays) return
  const run = catchUpAt(yield* DateTime.now)
  yield* handOver(run, {
    networkId: undefined,
    runId: null,
    timestamp: DateTime.formatIso(run.ranAt),
    period: run.period,
  })
}).pipe(Effect.withSpan("PipelineListener.catchUp", { root: true }))
