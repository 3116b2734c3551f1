// One judgement of one network: read what is known, ask the twin, decide in `domain/judging`, and store the result.
import { DateTime, Effect, Option, Schema } from "effect"
import type { ActiveRule } from "../domain/alerts/AlertRule.ts"
import { recipientsOf } from "../domain/alerts/Audience.ts"
import { topicKey } from "../domain/alerts/Outlook.ts"
import { addDays, daysFrom } from "../domain/CalendarDate.ts"
import { freshnessOf } from "../domain/judging/Freshness.ts"
import { awaitsDistributions, judge, topicsToJudge, type JudgementResult } from "../domain/judging/Judging.ts"
import type { NetworkId } from "../domain/NetworkId.ts"
import { LOOK_BACK_DAYS } from "../domain/notices/NotificationLog.ts"
import type { StoredRun } from "../domain/PipelineRun.ts"
import { Hazard } from "../domain/Risk.ts"
import { markedByTwin } from "../reads/outlook/RiskDetails.ts"
import { fetchOutlook } from "../reads/outlook/RiskOutlook.ts"
import { AlertRepo } from "../services/alerts/AlertRepo.ts"
import { Channels } from "../services/alerts/Channels.ts"
import { type JudgementConflict, NoticeRepo } from "../services/alerts/NoticeRepo.ts"
import { type NetworkRun, type NetworkState, RunRepo } from "../services/alerts/RunRepo.ts"
import { AlertSettings } from "../services/Settings.ts"
import type { StorageError } from "../services/StorageError.ts"
import type { DtClient } from "../services/twin/DtClient.ts"
import { makeRiskSource } from "./RiskSource.ts"

export type EvaluationServices = AlertRepo | AlertSettings | Channels | DtClient | NoticeRepo | RunRepo

/** The twin failed for these hazards. The others have been judged, and the run stays open to be tried again. */
export class RiskUnknown extends Schema.TaggedError<RiskUnknown>()("RiskUnknown", { hazards: Schema.Array(Hazard) }) {}

const warnOfBadAddresses = (rules: ReadonlyArray<ActiveRule>): Effect.Effect<void> => {
  const rule_ids = rules.filter((rule) => recipientsOf(rule).rejected.length > 0).map((rule) => rule.id)
  return rule_ids.length === 0
    ? Effect.void
    : Effect.annotateLogs(Effect.logWarning("Skipping recipients that are not addresses"), { rule_ids })
}

const logResult = Effect.fnUntraced(function* ({ plan }: JudgementResult, period: string | undefined, rules: number) {
  const counts = { period, rules, notices: plan.notices.length, deliveries: plan.messages.length }
  yield* Effect.annotateLogs(Effect.logInfo("Network judged"), counts)
  const problems = plan.notices.flatMap((notice) => (notice.reason === "forecast_restored" ? [] : notice.problems))
  const causes = [...new Set(problems.map(({ cause }) => cause))]
  if (causes.length > 0) yield* Effect.annotateLogs(Effect.logError("Some rules could not be judged"), { causes })
})

/** In a catch-up or a review, the twin may hold the ratings of a run whose event never arrived. */
const runToJudge = (
  { networkId, runs }: NetworkState,
  newRun: StoredRun | undefined,
  latest: StoredRun | undefined,
): Effect.Effect<StoredRun | undefined, never, DtClient> => {
  if (newRun === undefined) return latest ? markedByTwin(networkId, latest) : Effect.undefined
  if (newRun.lane !== "catch-up") return Effect.succeed(newRun)
  return markedByTwin(networkId, { ...newRun, utcOffsetMinutes: (latest ?? runs[0])?.utcOffsetMinutes ?? 0 })
}

/** Judges `newRun`, or else the latest run that is not overdue. Safe to repeat. */
const evaluate = Effect.fnUntraced(function* (
  state: NetworkState,
  newRun: StoredRun | undefined,
): Effect.fn.Return<void, RiskUnknown | JudgementConflict | StorageError, EvaluationServices> {
  const { networkId } = state
  const { horizonDays, maxRunAge, allClearHold } = yield* AlertSettings
  const [notices, channels] = [yield* NoticeRepo, yield* Channels]

  // The rules are read after `state`. If one is edited in between, `state.inputs` is stale, which causes a review.
  const rules = yield* AlertRepo.use((repo) => repo.activeRules(networkId))
  if (rules.length === 0)
    return yield* newRun ? RunRepo.use((runs) => runs.settle({ networkId, runKey: newRun.key })) : Effect.void
  yield* warnOfBadAddresses(rules)

  const now = yield* DateTime.now
  const freshness = freshnessOf(state, now, maxRunAge)
  const run = yield* runToJudge(state, newRun, freshness.latest)
  const period = run?.period ?? DateTime.formatIsoDateUtc(now)
  const horizon = { networkId, dates: daysFrom(period, horizonDays) }
  const receivers = yield* channels.receiversOf(rules)
  const keys = new Set([...receivers.map(({ key }) => key), ...rules.map(({ user_id }) => user_id)])
  const log = yield* notices.logSince(networkId, addDays(period, -LOOK_BACK_DAYS), [...keys])

  const topics = topicsToJudge(rules, log)
  const rated = new Set(state.memory.rated)
  const hints = {
    ratedUnits: new Set(topics.flatMap((topic) => (rated.has(topicKey(topic)) ? (topic.unit ?? []) : []))),
    awaitsDistributions: awaitsDistributions(state.memory, now),
  }
  const fetched = run && (yield* fetchOutlook(horizon, topics, Hazard.literals, hints))
  const look = { isNewRun: newRun !== undefined, key: newRun?.key ?? state.inputs, dates: horizon.dates, topics }

  const result = judge({
    networkId,
    now,
    rules,
    receivers,
    log,
    memory: state.memory,
    freshness,
    allClearHold,
    look: run && fetched && { ...look, run, outlook: fetched.outlook },
    newId: () => crypto.randomUUID(),
  })

  const { isCurrent, isSettled, unanswered, memory } = result
  const reviewTimes = [result.reviewAt, isCurrent ? undefined : state.reviewAt].flatMap((time) => time ?? [])
  yield* notices.record(
    {
      networkId,
      revision: state.revision,
      settledRun: isSettled ? newRun?.key : undefined,
      watchedSince: state.watchedSince,
      judgedInputs: isCurrent ? state.inputs : state.judgedInputs,
      reviewAt: reviewTimes.toSorted(DateTime.Order)[0] ?? null,
      memory,
    },
    yield* channels.render(result.plan, yield* makeRiskSource(horizon)),
  )

  yield* logResult(result, run?.period, rules.length)
  const hazards = [...new Set(unanswered.map(({ hazard }) => hazard))]
  for (const hazard of hazards) yield* Effect.logWarning(`The ${hazard} risk is unknown`, fetched?.failures[0]?.message)
  if (newRun !== undefined && !isSettled) return yield* new RiskUnknown({ hazards })
})

/** Judges a network's rules against the days that a run covers, unless the run is settled or has been replaced. */
export const judgeRun = Effect.fn("Network.evaluate")(function* (
  run: NetworkRun,
): Effect.fn.Return<void, RiskUnknown | JudgementConflict | StorageError, EvaluationServices> {
  const runs = yield* RunRepo
  const state = yield* runs.stateOf(run.networkId)
  const open = yield* runs.openRun(run)
  if (Option.isSome(open)) yield* evaluate(state, open.value)
})

/** Judges a network again because something other than a run has changed. A twin that fails brings another review. */
export const review = Effect.fn("Network.review")(function* (
  networkId: NetworkId,
  revision: number | null,
): Effect.fn.Return<void, RiskUnknown | JudgementConflict | StorageError, EvaluationServices> {
  const state = yield* RunRepo.use((runs) => runs.stateOf(networkId))
  if (revision === null || revision === state.revision) yield* evaluate(state, undefined)
})
