import { Array as Arr, type DateTime } from "effect"
import type { ActiveRule } from "../alerts/AlertRule.ts"
import { audienceKey, audienceOf } from "../alerts/Audience.ts"
import {
  countsIn,
  firedBy,
  hasUnratedLines,
  hazardsWatchedBy,
  type Outlook,
  scopeOf,
  seenBy,
} from "../alerts/Outlook.ts"
import { covers, type Hazard, hazardsOf, highest, type Levels } from "../Risk.ts"
import type { Alert } from "./Alert.ts"
import { decide, lastLevels, standing } from "./Decision.ts"
import type { NewNotice, NewNudge, PastNotice, Plan, Reason } from "./Notice.ts"

/** One look at one network. */
export interface Judgement {
  readonly networkId: string
  readonly period: string
  readonly dates: ReadonlyArray<string>
  readonly now: DateTime.Utc
  /** Active and not muted. */
  readonly rules: ReadonlyArray<ActiveRule>
  readonly outlook: Outlook
  /** There will be no other look at this run, so what is unknown now stays so. */
  readonly isFinal: boolean
  readonly reportFor: (scope: Pick<Alert, "hazards" | "threshold" | "units">) => Alert["report"]
  readonly newId: () => string
}

type Rules = Arr.NonEmptyReadonlyArray<ActiveRule>

const isWeather = ({ reason }: PastNotice): boolean => reason !== "test" && reason !== "evaluation_failed"

const levelsOf = (rules: ReadonlyArray<ActiveRule>, outlook: Outlook): Levels =>
  highest(rules.map((rule) => firedBy(rule, outlook)))

const thatFire = (rules: ReadonlyArray<ActiveRule>, outlook: Outlook): ReadonlyArray<ActiveRule> =>
  rules.filter((rule) => hazardsOf(firedBy(rule, outlook)).length > 0)

const groupBy = <A>(
  items: ReadonlyArray<A>,
  key: (item: A) => string,
): ReadonlyMap<string, Arr.NonEmptyReadonlyArray<A>> => new Map(Object.entries(Arr.groupBy(items, key)))

/** One event names all the audience's rules that fire, whoever owns them. */
const nudgeFor = (judgement: Judgement, rules: Rules, reason: Alert["reason"]): NewNudge => {
  const { networkId, period, dates, outlook } = judgement
  const fired = thatFire(rules, outlook)
  const levels = levelsOf(fired, outlook)
  const threshold = fired.some((rule) => rule.threshold === "WARNING") ? "WARNING" : "ALERT"
  const scope = { hazards: hazardsOf(levels), threshold, units: scopeOf(fired) } as const
  const alert: Alert = {
    ...scope,
    id: judgement.newId(),
    reason,
    audience: audienceOf(rules[0]),
    networkId,
    period,
    dates,
    ruleIds: fired.map((rule) => rule.id),
    counts: countsIn(outlook, scope.units),
    report: judgement.reportFor(scope),
    raisedAt: judgement.now,
  }
  return { alert, levels }
}

interface News {
  readonly reason: Reason
  readonly levels: Levels
  readonly hazards: ReadonlyArray<Hazard>
  readonly rules: ReadonlyArray<ActiveRule>
}

/** What there is to tell one owner about their rules for one audience. */
const newsFor = (
  { period, outlook, isFinal }: Judgement,
  rules: Rules,
  past: ReadonlyArray<PastNotice>,
): ReadonlyArray<News> => {
  // A notice that was stopped on its way told nobody anything.
  const told = past.filter((notice) => isWeather(notice) && !notice.nudge?.isStopped && !notice.isWebhookStopped)
  const levels = levelsOf(rules, outlook)
  const seen = seenBy(rules, outlook)
  const decided = decide(told, { period, fired: levels, seen })
  const isInDoubt = hazardsOf(lastLevels(told)).some((hazard) => hasUnratedLines(rules, hazard, outlook))
  const reason = decided === "all_clear" && isInDoubt ? "nothing_new" : decided
  const unjudged = hazardsWatchedBy(rules).filter((hazard) => isFinal && seen[hazard] === "UNKNOWN")
  const news: Array<News> = []
  if (reason === "all_clear") news.push({ reason, levels, hazards: hazardsOf(lastLevels(told)), rules })
  else if (reason !== "nothing_new")
    news.push({ reason, levels, hazards: hazardsOf(levels), rules: thatFire(rules, outlook) })
  const isKnownFailure = past.some((notice) => notice.period === period && notice.reason === "evaluation_failed")
  if (unjudged.length > 0 && !isKnownFailure)
    news.push({ reason: "evaluation_failed", levels: {}, hazards: unjudged, rules })
  return news
}

const webhookFor = (
  judgement: Judgement,
  noticeId: string,
  { reason, levels, hazards, rules }: News,
): NewNotice["webhook"] => {
  if (reason === "evaluation_failed" || !rules.some((rule) => rule.owner_has_webhook)) return null
  const units = scopeOf(rules)
  const data = {
    notice_id: noticeId,
    reason,
    network_id: judgement.networkId,
    period: judgement.period,
    dates: judgement.dates,
    risk_types: hazards,
    levels,
    rule_ids: rules.map((rule) => rule.id),
    operational_units: units,
    counts: countsIn(judgement.outlook, units),
  }
  return {
    id: judgement.newId(),
    event: { type: reason === "all_clear" ? "grid.all_clear" : "grid.alert", timestamp: judgement.now, data },
  }
}

const planAudience = (judgement: Judgement, audience: string, rules: Rules, past: ReadonlyArray<PastNotice>): Plan => {
  const { networkId, period } = judgement
  const pastByOwner = groupBy(past, (notice) => notice.userId)
  const sent = [...pastByOwner.values()]
    .flatMap((own) => standing(own.filter(isWeather), period))
    .flatMap(({ nudge }) => (nudge === null || nudge.isStopped ? [] : [nudge]))
  const isFirst = !past.some(
    (notice) => notice.period === period && isWeather(notice) && notice.nudge?.isStopped === false,
  )

  // People are told once, although each owner of a rule that names them gets a notice.
  let nudge: NewNudge | undefined
  const nudgeIdFor = (levels: Levels): string =>
    sent.findLast((earlier) => covers(earlier.levels, levels))?.id ??
    (nudge ??= nudgeFor(judgement, rules, isFirst ? "first_notice" : "escalation")).alert.id

  const notices = [...groupBy(rules, (rule) => rule.user_id)].flatMap(([userId, own]) => {
    const ownPast = pastByOwner.get(userId) ?? []
    const taken = Math.max(0, ...ownPast.filter((notice) => notice.period === period).map((notice) => notice.sequence))
    return newsFor(judgement, own, ownPast).map((news, index): NewNotice => {
      const id = judgement.newId()
      return {
        id,
        networkId,
        period,
        userId,
        audience,
        sequence: taken + index + 1,
        reason: news.reason,
        levels: news.levels,
        hazards: news.hazards,
        ruleIds: news.rules.map((rule) => rule.id),
        nudgeId: hazardsOf(news.levels).length > 0 ? nudgeIdFor(news.levels) : null,
        webhook: webhookFor(judgement, id, news),
      }
    })
  })
  return { notices, nudges: Arr.fromNullishOr(nudge) }
}

/** The notices and alerts that a judgement calls for, given the network's earlier notices, oldest first. */
export const plan = (judgement: Judgement, past: ReadonlyArray<PastNotice>): Plan => {
  const pastByAudience = groupBy(past, (notice) => notice.audience)
  const plans = [...groupBy(judgement.rules, (rule) => audienceKey(audienceOf(rule)))].map(([audience, rules]) =>
    planAudience(judgement, audience, rules, pastByAudience.get(audience) ?? []),
  )
  return { notices: plans.flatMap((each) => each.notices), nudges: plans.flatMap((each) => each.nudges) }
}
