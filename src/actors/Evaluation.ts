import { Array as Arr, DateTime, Duration, Effect, Option, Record, Schema } from "effect"
import { type ActiveRule, isMuted } from "../domain/alerts/AlertRule.ts"
import { recipientsOf } from "../domain/alerts/Audience.ts"
import { firedBy, hazardsWatchedBy, type Outlook, unitsNamedBy } from "../domain/alerts/Outlook.ts"
import { daysFrom } from "../domain/CalendarDate.ts"
import { RETRY_WINDOW } from "../domain/notices/Backoff.ts"
import { type Judgement, plan } from "../domain/notices/Planning.ts"
import { reportOf } from "../domain/notices/RiskReport.ts"
import { Hazard, hazardsOf, highest } from "../domain/Risk.ts"
import { AlertRepo } from "../services/alerts/AlertRepo.ts"
import { type NetworkRun, NoticeRepo } from "../services/alerts/NoticeRepo.ts"
import { AlertSettings } from "../services/Settings.ts"
import type { StorageError } from "../services/StorageError.ts"
import type { DtClient } from "../services/twin/DtClient.ts"
import { fetchExposure, fetchOutlook, type Horizon } from "../services/twin/RiskOutlook.ts"

/** What could be judged has been. The run stays open for the rest. */
export class RiskUnknown extends Schema.TaggedError<RiskUnknown>()("RiskUnknown", { hazards: Schema.Array(Hazard) }) {}

const lookAhead = Effect.fnUntraced(function* (
  horizon: Horizon,
  rules: ReadonlyArray<ActiveRule>,
): Effect.fn.Return<{ readonly outlook: Outlook; readonly missing: ReadonlyArray<Hazard> }, never, DtClient> {
  const failed: Array<Hazard> = []
  if (rules.length === 0) return { outlook: {}, missing: [] }
  const fetchOne = (hazard: Hazard) =>
    fetchOutlook(horizon, hazard, unitsNamedBy(rules)).pipe(
      Effect.map(({ outlook, unitFailure }) => {
        if (unitFailure !== undefined) failed.push(hazard)
        return outlook
      }),
      Effect.catch((error) => {
        failed.push(hazard)
        return Effect.as(Effect.logWarning(`The ${hazard} risk is unknown`, error.message), Option.none())
      }),
    )
  const outlook: Outlook = Record.getSomes(
    yield* Effect.all({ wind: fetchOne("wind"), heat: fetchOne("heat") }, { concurrency: 2 }),
  )
  return { outlook, missing: Arr.intersection(hazardsWatchedBy(rules), failed) }
})

/** Audiences mostly want the same report, and a storm's has tens of thousands of rows behind it. */
const prepareReports = Effect.fnUntraced(function* (
  horizon: Horizon,
  fired: ReadonlyArray<Hazard>,
): Effect.fn.Return<Judgement["reportFor"], never, DtClient> {
  const rows = (yield* Effect.forEach(fired, (hazard) => fetchExposure(horizon, hazard), { concurrency: 2 })).flat()
  const reports = new Map<string, ReturnType<Judgement["reportFor"]>>()
  return (scope) => {
    const key = JSON.stringify(scope)
    const inScope = (): typeof rows =>
      rows.filter((row) => scope.units.length === 0 || scope.units.some((unit) => unit === row.operational_unit))
    const report = reports.get(key) ?? reportOf(inScope(), { ...horizon, ...scope })
    reports.set(key, report)
    return report
  }
})

const warnOfBadAddresses = (rules: ReadonlyArray<ActiveRule>): Effect.Effect<void> => {
  const rule_ids = rules.filter((rule) => recipientsOf(rule).rejected.length > 0).map((rule) => rule.id)
  return rule_ids.length === 0
    ? Effect.void
    : Effect.annotateLogs(Effect.logWarning("Skipping recipients that are not addresses"), { rule_ids })
}

/** Judges a network's rules against the days that a run covers, and stores what is new. Safe to repeat. */
export const evaluate = Effect.fn("Network.evaluate")(function* (
  run: NetworkRun,
): Effect.fn.Return<void, RiskUnknown | StorageError, AlertRepo | AlertSettings | DtClient | NoticeRepo> {
  const settings = yield* AlertSettings
  const notices = yield* NoticeRepo
  const open = yield* notices.openRun(run)
  if (Option.isNone(open)) return
  const { period, receivedAt } = open.value

  const now = yield* DateTime.now
  const rules = (yield* AlertRepo.use((repo) => repo.activeRules(run.networkId))).filter((rule) => !isMuted(rule, now))
  yield* warnOfBadAddresses(rules)

  const horizon = { networkId: run.networkId, dates: daysFrom(period, settings.horizonDays) }
  const { outlook, missing } = yield* lookAhead(horizon, rules)
  const fired = hazardsOf(highest(rules.map((rule) => firedBy(rule, outlook))))
  const reportFor = yield* prepareReports(horizon, settings.withReport ? fired : [])

  const isOverdue = Duration.isGreaterThanOrEqualTo(DateTime.distance(receivedAt, now), RETRY_WINDOW)

  const settles = missing.length === 0 || isOverdue
  const judgement: Judgement = {
    ...horizon,
    period,
    now,
    rules,
    outlook,
    isFinal: settles,
    reportFor,
    newId: () => crypto.randomUUID(),
  }
  const stored = yield* notices.record({ ...run, settles }, (past) => plan(judgement, past))

  yield* Effect.annotateLogs(Effect.logInfo("Network judged"), {
    period,
    rules: rules.length,
    notices: stored.notices.length,
    alerts: stored.nudges.length,
  })
  if (stored.notices.some(({ reason }) => reason === "evaluation_failed"))
    yield* Effect.logError("Some rules could not be judged")
  if (!settles) return yield* new RiskUnknown({ hazards: missing })
})
