import { DateTime, Effect, Schedule } from "effect"
import type { NetworkId } from "../domain/NetworkId.ts"
import { asFailed, catchUpAt, coversEveryNetwork, type PipelineEvent, type Run, runOf } from "../domain/PipelineRun.ts"
import { explain } from "../lib/Explain.ts"
import { AlertRepo } from "../services/alerts/AlertRepo.ts"
import { Networks } from "../services/alerts/Networks.ts"
import { RunRepo } from "../services/alerts/RunRepo.ts"
import { RunFeed, type RunNews } from "../services/RunFeed.ts"
import { AlertSettings } from "../services/Settings.ts"
import type { StorageError } from "../services/StorageError.ts"
import { GridReads } from "../services/twin/GridReads.ts"

// Takes in a pipeline run: expires the cache, notifies browsers, stores the run, and passes it to each network's actor.

export type Intake = AlertRepo | AlertSettings | GridReads | Networks | RunFeed | RunRepo

const MAX_NETWORKS_LOGGED = 20

const untilStored = Schedule.min([Schedule.exponential("250 millis"), Schedule.spaced("2 seconds")]).pipe(
  Schedule.jittered,
)

// Every step is idempotent, so after a failure the whole function is retried.
const store = Effect.fnUntraced(
  function* (run: Run, only: NetworkId | undefined): Effect.fn.Return<void, StorageError, Intake> {
    if (!(yield* AlertSettings).enabled) return
    const [runs, networks] = [yield* RunRepo, yield* Networks]
    // This comes first, so that a network which gets its first rule meanwhile is either listed below or finds this
    // record.
    if (only === undefined && run.lane !== "catch-up") yield* runs.admitForAll(run)
    const covered = only === undefined ? yield* AlertRepo.use((repo) => repo.watchedNetworks) : [only]
    const { open, late } = yield* runs.admit(run, covered)
    yield* Effect.forEach(open, (networkId) => networks.judgeRun({ networkId, runKey: run.key }), {
      concurrency: 4,
      discard: true,
    })
    if (late.length > 0)
      yield* Effect.annotateLogs(Effect.logWarning("Dropping a run, because a newer one came before it"), {
        network_ids: late.slice(0, MAX_NETWORKS_LOGGED),
      })
    yield* run.lane === "failed"
      ? Effect.logWarning("A pipeline run failed")
      : Effect.annotateLogs(Effect.logInfo("Run stored"), {
          networks: open.length,
          late_or_judged: covered.length - open.length,
        })
  },
  Effect.catchDefect(Effect.fail),
  Effect.tapError((error) => Effect.logWarning("Cannot store a pipeline run; trying again", explain(error))),
  Effect.retry(untilStored),
  Effect.orDie,
  (storing, run) => Effect.annotateLogs(storing, { run: run.key }),
)

const handOver = Effect.fnUntraced(function* (run: Run, news: RunNews): Effect.fn.Return<void, never, Intake> {
  // Expire the cache before notifying browsers, so that they fetch new data. Store last, as maps need no database.
  yield* GridReads.use((reads) => reads.expire(news.networkId))
  yield* RunFeed.use((feed) => feed.announce(news))
  yield* store(run, news.networkId)
})

/**
 * Passes a completed run of the configured flow to the actor of each network that it covers. A failed run is only
 * stored, and the next review reports it. Other runs are ignored.
 */
export const takeIn = Effect.fnUntraced(function* (event: PipelineEvent): Effect.fn.Return<void, never, Intake> {
  const settings = yield* AlertSettings
  if (event.flow !== settings.flow) return
  const now = yield* DateTime.now
  const stamped = runOf(event, now)
  const run: Run = settings.replays ? { ...stamped, lane: "pipeline", ranAt: now } : stamped
  const networkId = coversEveryNetwork(event, settings.namespace) ? undefined : event.namespace
  // A drill that fails says nothing about the real forecast, and must not page anyone.
  if (event.status === "failed" && run.isDrill !== true) yield* store(asFailed(run), networkId)
  if (event.status === "completed")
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
