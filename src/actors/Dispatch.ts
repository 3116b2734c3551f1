import { Array as Arr, DateTime, Effect, Record, Schedule } from "effect"
import type { Alert } from "../domain/alerts/Alert.ts"
import type { ActiveRule } from "../domain/alerts/AlertRule.ts"
import { judge, recipientsOf } from "../domain/alerts/Firing.ts"
import { periodOf, type PipelineRun } from "../domain/alerts/PipelineRun.ts"
import { reportOf } from "../domain/alerts/RiskReport.ts"
import { daysFrom } from "../domain/CalendarDate.ts"
import type { NetworkId } from "../domain/NetworkId.ts"
import { Hazard, type HazardCounts } from "../domain/Risk.ts"
import { AlertRepo } from "../services/AlertRepo.ts"
import type { DtClient } from "../services/DtClient.ts"
import { Nudging } from "../services/Nudging.ts"
import { AlertSettings } from "../services/Settings.ts"
import type { StorageError } from "../services/StorageError.ts"
import { fetchCounts, fetchExposure, type Horizon } from "./Outlook.ts"

const SEND_CONCURRENCY = 8

const aFewMoreTimes = Schedule.exponential("1 second").pipe(Schedule.jittered, Schedule.upTo({ times: 4 }))

const countsOf = (horizon: Horizon): Effect.Effect<HazardCounts, never, DtClient> =>
  Effect.all(
    Record.fromIterableWith(Hazard.literals, (hazard) => [
      hazard,
      fetchCounts(horizon, hazard).pipe(
        Effect.retry(aFewMoreTimes),
        Effect.tapError((error) => Effect.logError(`The ${hazard} risk is unknown and was not judged`, error.message)),
        Effect.option,
      ),
    ]),
    { concurrency: 2 },
  ).pipe(Effect.map(Record.getSomes))

const warnOfBadAddresses = (rule: ActiveRule): Effect.Effect<void> => {
  const { length } = recipientsOf(rule).rejected
  return length === 0
    ? Effect.void
    : Effect.logWarning("Skipping recipients that are not addresses").pipe(
        Effect.annotateLogs({ rule_id: rule.id, skipped: length }),
      )
}

const send = (alert: Alert): Effect.Effect<void, never, Nudging> =>
  Nudging.use((nudging) => nudging.send(alert)).pipe(
    Effect.retry({ schedule: aFewMoreTimes, while: (error) => error.retryable }),
    Effect.matchEffect({
      onSuccess: (outcome) => Effect.logInfo(`Alert ${outcome}`),
      onFailure: (error) => Effect.logError("Alert not delivered", error.message),
    }),
    Effect.annotateLogs({ rule_ids: alert.ruleIds }),
  )

/** Judges a network's active rules against the days that a run covers, and tells each audience once. */
export const dispatch = Effect.fn("Network.dispatch")(function* (
  networkId: NetworkId,
  run: PipelineRun,
): Effect.fn.Return<void, StorageError, AlertRepo | AlertSettings | DtClient | Nudging> {
  const settings = yield* AlertSettings
  const rules = yield* AlertRepo.use((repo) => repo.activeRules(networkId))
  if (rules.length === 0) return
  yield* Effect.forEach(rules, warnOfBadAddresses, { discard: true })

  const raisedAt = yield* DateTime.now
  const period = periodOf(run, raisedAt)
  const horizon = { networkId, dates: daysFrom(period, settings.horizonDays) }
  const counts = yield* countsOf(horizon)
  const firings = judge(rules, counts)

  const reported = settings.withReport ? Arr.dedupe(firings.flatMap((firing) => firing.hazards)) : []
  const exposure = (yield* Effect.forEach(reported, (hazard) => fetchExposure(horizon, hazard), {
    concurrency: 2,
  })).flat()
  const alerts = firings.map((firing) => ({
    ...firing,
    ...horizon,
    period,
    counts,
    raisedAt,
    report: reportOf(exposure, { ...horizon, ...firing }),
  }))
  yield* Effect.forEach(alerts, send, { concurrency: SEND_CONCURRENCY, discard: true })
})
