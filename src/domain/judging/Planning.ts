// Decides for every receiver of a network, and gathers the results into messages, log entries and owners' notices.
import type { ActiveRule } from "../alerts/AlertRule.ts"
import { audienceKey, audienceOf } from "../alerts/Audience.ts"
import type { Outlook } from "../alerts/Outlook.ts"
import { groupBy } from "../Groups.ts"
import { factsFor, levelsOf } from "../notices/Fact.ts"
import type { Content, Message, Receiver } from "../notices/Message.ts"
import type { NewNotice } from "../notices/Notice.ts"
import type { LogEntry, Said } from "../notices/NotificationLog.ts"
import { hazardsOf, type Levels } from "../Risk.ts"
import { type AlertDecision, decideAlert } from "./AlertDecision.ts"
import { type AllClearDecision, decideAllClear } from "./AllClearDecision.ts"
import { confirmAssumed } from "./AssumedFacts.ts"
import { alertContent, allClearContent, type Occasion, problemContent } from "./Content.ts"
import { decideEscalation, wasAnySent, withoutWithheld } from "./Escalation.ts"
import { outdatedEntries } from "./Outdated.ts"
import { decideProblems } from "./ProblemDecision.ts"
import { type Problems, type ReceiverState, type Weather } from "./ReceiverState.ts"

/** All that is known of a network at one moment. */
export interface Judgement {
  readonly occasion: Occasion
  /** The active rules, including muted ones. */
  readonly rules: ReadonlyArray<ActiveRule>
  readonly receivers: ReadonlyArray<Receiver>
  /** None when there is no run to judge. */
  readonly weather: Weather | undefined
  /** None for a run that is not the latest, because its problems may be over by now. */
  readonly problems: Problems | undefined
  /** True in a retry after the twin failed. Retries come every few seconds, so they do not resend failed messages. */
  readonly isRetry: boolean
  readonly newId: () => string
}

export interface NewLogEntry extends Pick<LogEntry, "channel" | "receiver" | "period" | "said"> {
  readonly deliveryId: string | undefined
}

/** What a judgement stores, in one transaction. */
export interface Plan {
  readonly networkId: string
  readonly notices: ReadonlyArray<NewNotice>
  readonly messages: ReadonlyArray<Message>
  readonly entries: ReadonlyArray<NewLogEntry>
  /** Stored entries that get new facts. */
  readonly corrections: ReadonlyArray<LogEntry>
  /** The ids of unsent deliveries that are no longer true. */
  readonly outdated: ReadonlyArray<string>
  /** The rules that are clear in their owners' histories. Their escalations are stopped. */
  readonly cleared: ReadonlyArray<{ readonly ruleId: string; readonly isDrill: boolean }>
  /** A real run has followed a drill, which is now forgotten and escalates no further. */
  readonly endsDrill: boolean
}

/** An owner's history is a receiver like any other, except that nothing is sent to it. */
const HISTORY = "history"

/** One receiver for each key that the rules give. A rule that gives none does not reach the channel. */
export const receiversBy = (
  rules: ReadonlyArray<ActiveRule>,
  keyOf: (rule: ActiveRule) => string | undefined,
): ReadonlyArray<Pick<Receiver, "key" | "rules">> =>
  [...groupBy(rules, (rule) => keyOf(rule) ?? "")].flatMap(([key, own]) => (key === "" ? [] : [{ key, rules: own }]))

/** Something that one receiver is to be told. */
interface Telling {
  readonly receiver: Receiver
  readonly content: Content
  readonly said: Said
  /** The active, unmuted rules for which it is sent. */
  readonly sentFor: ReadonlyArray<ActiveRule>
  /** Undefined if it is logged but not sent. */
  readonly deliveryId: string | undefined
}

interface Outcome {
  readonly receiver: Receiver
  readonly tellings: ReadonlyArray<Telling>
  readonly alert: AlertDecision | undefined
  readonly waiting: AllClearDecision["waiting"]
  readonly outdated: ReadonlyArray<LogEntry>
}

/** `raisedRules` holds the rules that raise a notice in this judgement. A new escalation starts only with one. */
const decideFor = (
  judgement: Judgement,
  receiver: Receiver,
  stored: ReadonlyArray<LogEntry>,
  raisedRules: ReadonlySet<string>,
): Outcome => {
  const { occasion, weather, problems } = judgement
  const before = { rules: receiver.rules, log: stored, now: occasion.raisedAt }
  const outdated = outdatedEntries(before, weather, problems)
  const log = stored.map((entry) =>
    outdated.includes(entry) && entry.delivery ? { ...entry, delivery: { ...entry.delivery, isStopped: true } } : entry,
  )
  // In a retry, failed messages of these kinds count as told, so that they are not raised again.
  const excusing = (kinds: ReadonlyArray<Said["kind"]>): ReceiverState => ({
    ...before,
    log: log.map((entry) =>
      judgement.isRetry && entry.delivery?.status === "failed" && kinds.includes(entry.said.kind)
        ? { ...entry, delivery: { ...entry.delivery, status: "suppressed" } }
        : entry,
    ),
  })

  const tellings: Array<Telling> = []
  const tell = (content: Content, said: Said, sentFor: ReadonlyArray<ActiveRule>, isSent = true): void => {
    const deliveryId = isSent && receiver.carries.includes(said.kind) ? judgement.newId() : undefined
    tellings.push({ receiver, content, said: content.isDrill ? { ...said, isDrill: true } : said, sentFor, deliveryId })
  }

  const hearsOfProblems = receiver.channel === HISTORY || receiver.carries.includes("no_forecast")
  const problem =
    hearsOfProblems && problems !== undefined
      ? decideProblems(excusing(["no_forecast", "forecast_restored"]), problems)
      : undefined
  if (problem !== undefined)
    tell(problemContent(occasion, problem, log), { kind: problem.kind, problems: problem.problems }, problem.sentFor)
  if (weather === undefined) return { receiver, tellings, alert: undefined, waiting: [], outdated }

  const { escalation } = receiver
  const heard = withoutWithheld(log)
  const clear = decideAllClear(excusing(["all_clear"]), weather)
  const decided = decideAlert(excusing(["alert"]), weather)
  const alert = escalation
    ? decideEscalation(decided, log, weather.period, raisedRules.has(escalation.ruleId))
    : decided

  // An all clear is logged even on a channel that cannot send it, so that a returning risk raises a new alert there.
  if (clear.topics.length > 0) {
    const content = allClearContent(occasion, weather, clear, decided.facts, heard)
    tell(
      content,
      { kind: "all_clear", topics: clear.topics },
      clear.sentFor,
      !escalation || wasAnySent(clear.facts, log),
    )
  }
  if (alert.reason !== "nothing_new") {
    const { facts, reason } = alert
    const fired = new Set(facts.flatMap(({ ruleIds }) => ruleIds))
    const rules = receiver.rules.filter(({ id }) => fired.has(id))
    const sentFor = rules.filter(({ id }) => decided.rulesWithNews.has(id))
    const content = alertContent(occasion, weather, reason, { rules, facts }, heard, clear.topics)
    tell(content, { kind: "alert", facts }, sentFor)
  }
  return { receiver, tellings, alert, waiting: clear.waiting, outdated }
}

type NoticeContent = Omit<NewNotice, "id" | "networkId" | "period">

/** One notice for each owner and audience with news. It lists, for each receiver, the delivery that tells its facts. */
const alertNotices = (
  rules: ReadonlyArray<ActiveRule>,
  outlook: Outlook,
  isDrill: boolean,
  outcomes: ReadonlyArray<Outcome>,
): ReadonlyArray<NoticeContent> => {
  const reached = groupBy(
    outcomes.flatMap((outcome) => {
      const fired = new Set(outcome.alert?.facts.flatMap(({ ruleIds }) => ruleIds))
      const deliveryId = outcome.tellings.find(({ said }) => said.kind === "alert")?.deliveryId
      return [...fired].map((ruleId) => ({ ruleId, alert: outcome.alert, deliveryId }))
    }),
    ({ ruleId }) => ruleId,
  )
  const firing = rules.filter(({ id }) => reached.has(id))
  const groups = groupBy(firing, (rule) => JSON.stringify([rule.user_id, audienceKey(audienceOf(rule))]))

  return [...groups.values()].flatMap((group) => {
    const ways = group.flatMap(({ id }) => reached.get(id) ?? [])
    const reasons = ways.flatMap(({ ruleId, alert }) => (alert?.rulesWithNews.has(ruleId) ? [alert.reason] : []))
    if (reasons.length === 0) return []
    const levels = levelsOf(group.flatMap((rule) => factsFor(rule, outlook)))
    const ruleIds = group.map(({ id }) => id)
    const deliveryIds = ways.flatMap(({ ruleId, alert, deliveryId }) =>
      deliveryId === undefined ? [...(alert?.toldIn.get(ruleId) ?? [])] : [deliveryId],
    )
    return {
      userId: group[0].user_id,
      reason: reasons.includes("first_notice") ? "first_notice" : "escalation",
      levels,
      hazards: hazardsOf(levels),
      ruleIds,
      problems: [],
      isDrill,
      sentFor: ruleIds,
      deliveryIds: [...new Set(deliveryIds)],
    }
  })
}

/** One notice for each owner and kind of message other than an alert. It prefers the content meant for the history. */
const otherNotices = (
  tellings: ReadonlyArray<Telling>,
  stillFiring: (ruleIds: ReadonlyArray<string>, userId: string) => Levels,
): ReadonlyArray<NoticeContent> => {
  const shares = tellings
    .filter(({ said, receiver, deliveryId }) => said.kind !== "alert" && (deliveryId || receiver.channel === HISTORY))
    .flatMap((telling) => telling.sentFor.map((rule) => ({ telling, rule })))
  return [...groupBy(shares, ({ telling, rule }) => `${telling.said.kind} ${rule.user_id}`).values()].map((own) => {
    const { telling, rule } = own.find((share) => share.telling.receiver.channel === HISTORY) ?? own[0]
    const { reason, hazards, ruleIds, problems, isDrill } = telling.content
    // One receiver's all clear must not look like calm in the history while the rule still fires for others.
    const levels = reason === "all_clear" ? stillFiring(ruleIds, rule.user_id) : {}
    const sentFor = [...new Set(own.map((share) => share.rule.id))]
    const deliveryIds = [...new Set(own.flatMap((share) => share.telling.deliveryId ?? []))]
    return { userId: rule.user_id, reason, levels, hazards, ruleIds, problems, isDrill, sentFor, deliveryIds }
  })
}

const receiverKey = (channel: string, key: string): string => `${channel} ${key}`

/** Plans a judgement's messages and notices from the network's log, oldest first. Repeating it adds nothing. */
export const plan = (
  judgement: Judgement,
  stored: ReadonlyArray<LogEntry>,
): Omit<Plan, "endsDrill"> & Pick<AllClearDecision, "waiting"> => {
  const { occasion, rules, weather } = judgement
  const { networkId, period } = occasion
  const corrected = stored.map((entry) => weather && confirmAssumed(entry, period, weather.outlook))
  const logs = groupBy(
    stored.map((entry, index) => corrected[index] ?? entry),
    (entry) => receiverKey(entry.channel, entry.receiver),
  )

  const histories = receiversBy(rules, (rule) => rule.user_id).map((own) => ({ ...own, channel: HISTORY, carries: [] }))
  const decideAll = (receivers: ReadonlyArray<Receiver>, raisedRules: ReadonlySet<string>): ReadonlyArray<Outcome> =>
    receivers.map((receiver) =>
      decideFor(judgement, receiver, logs.get(receiverKey(receiver.channel, receiver.key)) ?? [], raisedRules),
    )
  const immediate = decideAll([...judgement.receivers.filter(({ escalation }) => !escalation), ...histories], new Set())
  const raisedRules = new Set(immediate.flatMap(({ alert }) => [...(alert?.rulesWithNews ?? [])]))
  const outcomes = [
    ...immediate,
    ...decideAll(
      judgement.receivers.filter(({ escalation }) => escalation),
      raisedRules,
    ),
  ]
  const tellings = outcomes.flatMap((outcome) => outcome.tellings)

  const rulesById = new Map(rules.map((rule) => [rule.id, rule]))
  const stillFiring = (ruleIds: ReadonlyArray<string>, userId: string): Levels =>
    levelsOf(
      ruleIds.flatMap((id) => {
        const rule = rulesById.get(id)
        return weather && rule?.user_id === userId ? factsFor(rule, weather.outlook) : []
      }),
    )
  const notices = [
    ...otherNotices(tellings, stillFiring),
    ...(weather ? alertNotices(rules, weather.outlook, occasion.isDrill, outcomes) : []),
  ].map((notice): NewNotice => ({ ...notice, id: judgement.newId(), networkId, period }))
  const noticeIds = new Map(
    notices.toReversed().flatMap((notice) => notice.deliveryIds.map((id) => [id, notice.id] as const)),
  )
  return {
    networkId,
    notices,
    messages: tellings.flatMap(({ receiver, content, deliveryId: id }) => {
      const noticeId = id && noticeIds.get(id)
      return id && noticeId ? [{ ...content, id, noticeId, receiver }] : []
    }),
    entries: tellings.map(({ receiver, said, deliveryId }) => ({
      channel: receiver.channel,
      receiver: receiver.key,
      period,
      said,
      deliveryId,
    })),
    corrections: corrected.flatMap((entry) => entry ?? []),
    outdated: outcomes.flatMap(({ outdated }) => outdated.flatMap(({ delivery }) => delivery?.id ?? [])),
    // Another receiver's all clear may name a rule that no longer reaches it, and that still fires elsewhere.
    cleared: tellings
      .filter(({ receiver, said }) => receiver.channel === HISTORY && said.kind === "all_clear")
      .flatMap(({ content: { ruleIds, isDrill } }) => ruleIds.map((ruleId) => ({ ruleId, isDrill }))),
    waiting: outcomes.flatMap(({ waiting }) => waiting),
  }
}
