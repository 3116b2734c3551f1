import { randomUUID } from "node:crypto"
import { DateTime, Duration } from "effect"
import type { ActiveRule } from "../../src/domain/alerts/AlertRule.ts"
import { audienceKey, audienceOf } from "../../src/domain/alerts/Audience.ts"
import { type Coverage, type Ratings, topicKey, type TopicOutlook } from "../../src/domain/alerts/Outlook.ts"
import { daysFrom } from "../../src/domain/CalendarDate.ts"
import { escalationsOf } from "../../src/domain/judging/Escalation.ts"
import { judge, topicsToJudge } from "../../src/domain/judging/Judging.ts"
import { BLANK_MEMORY } from "../../src/domain/judging/NetworkMemory.ts"
import { receiversBy } from "../../src/domain/judging/Planning.ts"
import type { Receiver } from "../../src/domain/notices/Message.ts"
import { isOfDrill, type LogEntry } from "../../src/domain/notices/NotificationLog.ts"
import type { Problem } from "../../src/domain/notices/Problem.ts"
import { PERIOD } from "./neighbours.ts"

/** Lines at risk: by default one, for wind, today, in the unit North. */
export interface Risk {
  readonly level: "WARNING" | "ALERT"
  readonly hazard?: string
  readonly unit?: string
  readonly day?: number
  readonly lines?: number
}

interface Look {
  readonly period?: string
  /** By topic key. Others are complete, and `failed` is a twin that did not answer. */
  readonly coverage?: Readonly<Record<string, Coverage | "failed">>
  readonly problem?: Problem
  readonly key?: string
  readonly isDrill?: boolean | null
  readonly utcOffsetMinutes?: number
}

const receiversOf = (rules: ReadonlyArray<ActiveRule>): Array<Receiver> => [
  ...receiversBy(rules, (rule) => audienceKey(audienceOf(rule))).map((own): Receiver => ({
    ...own,
    channel: "mail",
    carries: ["alert"],
  })),
  ...receiversBy(rules, (rule) => (rule.owner_has_webhook ? rule.user_id : undefined)).map((own): Receiver => ({
    ...own,
    channel: "webhook",
    carries: ["alert", "all_clear", "no_forecast", "forecast_restored"],
  })),
  ...escalationsOf(rules).map(({ rule, escalation }): Receiver => ({
    key: rule.id,
    rules: [rule],
    channel: "next people",
    carries: ["alert", "all_clear"],
    escalation,
  })),
]

/** The pure judgement of a network with the units North and South, with its log kept from one look to the next. */
export function network(rules: ReadonlyArray<ActiveRule>, holdMinutes = 0) {
  const state = {
    rules,
    log: new Array<LogEntry>(),
    memory: BLANK_MEMORY,
    now: DateTime.makeUnsafe(`${PERIOD}T08:00Z`),
  }

  function look(
    risks: ReadonlyArray<Risk>,
    { period = PERIOD, coverage = {}, problem, key = randomUUID(), isDrill = null, utcOffsetMinutes = 0 }: Look = {},
  ) {
    const dates = daysFrom(period, 3)
    const topics = topicsToJudge(state.rules, state.log)
    const unknownUnits = new Set(topics.flatMap(({ unit }) => (unit === null || /North|South/.test(unit) ? [] : unit)))
    const answers = topics.flatMap((topic): Array<[string, TopicOutlook]> => {
      const given = coverage[topicKey(topic)] ?? "complete"
      if (given === "failed" || unknownUnits.has(topic.unit ?? "")) return []
      const over = (days: ReadonlyArray<string>): Ratings => {
        const counts = { WARNING: 0, ALERT: 0 }
        for (const { level, hazard = "wind", unit = "North", day = 0, lines = 1 } of risks)
          if (hazard === topic.hazard && unit === (topic.unit ?? unit) && days.includes(dates[day] ?? ""))
            counts[level] += lines
        return { counts, coverage: given }
      }
      return [[topicKey(topic), { total: over(dates), days: new Map(dates.map((date) => [date, over([date])])) }]]
    })
    const { now } = state
    const run = {
      key: "run",
      lane: "pipeline",
      period,
      ranAt: now,
      receivedAt: now,
      isDrill,
      utcOffsetMinutes,
    } as const
    const verdict = judge({
      ...state,
      networkId: "north",
      receivers: receiversOf(state.rules),
      freshness: { heardAt: now, overdueAt: undefined, latest: run, latestUntil: undefined, problem },
      allClearHold: Duration.minutes(holdMinutes),
      look: { run, isNewRun: true, key, dates, topics, outlook: { topics: new Map(answers), unknownUnits } },
      newId: randomUUID,
    })
    state.memory = verdict.memory
    if (verdict.plan.endsDrill) state.log = state.log.filter((entry) => !isOfDrill(entry))
    for (const { deliveryId: id, ...entry } of verdict.plan.entries)
      state.log.push({
        ...entry,
        id: randomUUID(),
        delivery: id ? { id, status: "delivered", isStopped: false } : null,
      })
    const to = (channel: string) => verdict.plan.messages.filter(({ receiver }) => receiver.channel === channel)
    return {
      ...verdict.plan,
      reviewAt: verdict.reviewAt,
      mails: to("mail"),
      hooks: to("webhook"),
      escalations: to("next people"),
      /** The reasons of the webhook's calls. */
      told:
        to("webhook")
          .map(({ reason }) => reason)
          .join("+") || "nothing_new",
    }
  }

  return Object.assign(state, {
    look,
    wait: (minutes: number) => void (state.now = DateTime.add(state.now, { minutes })),
    /** Gives a channel's latest delivery another outcome. */
    mark(channel: string, outcome: Partial<NonNullable<LogEntry["delivery"]>>) {
      const latest = state.log.findLast((entry) => entry.channel === channel && entry.delivery !== null)
      state.log = state.log.map((entry) =>
        entry === latest && entry.delivery ? { ...entry, delivery: { ...entry.delivery, ...outcome } } : entry,
      )
    },
  })
}
