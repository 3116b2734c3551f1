// State that carries over from one judgement of a network to the next. Who was told what is in the notification log.
import { Array as Arr, DateTime, type Duration, Schema } from "effect"
import { isCalm, type Outlook, type Topic, topicKey } from "../alerts/Outlook.ts"
import { Threshold } from "../Risk.ts"

/** Stored as JSON. Add optional fields only. */
export const NetworkMemory = Schema.Struct({
  /** For each threshold, date and topic: since when the ratings have stayed below the threshold. */
  calmSince: Schema.Record(Schema.String, Schema.DateTimeUtcFromString),
  /**
   * Keys of the topics that have had ratings. Missing rows are a fault only for these: others may have no such lines.
   */
  rated: Schema.Array(Schema.String),
  /** Since when the twin has failed to answer. */
  failingSince: Schema.NullOr(Schema.DateTimeUtcFromString),
  /** The `Look` keys of the latest queries in which the twin failed to answer for some topic. */
  unfinished: Schema.Array(Schema.String),
})
export type NetworkMemory = typeof NetworkMemory.Type

export const BLANK_MEMORY: NetworkMemory = { calmSince: {}, rated: [], failingSince: null, unfinished: [] }

const MAX_UNFINISHED = 20

const calmKey = (topic: Topic, threshold: Threshold, date: string): string => `${threshold} ${date} ${topicKey(topic)}`

export interface Look {
  readonly key: string
  /** The topics that the twin was asked about. Others are forgotten, which bounds the memory. */
  readonly topics: ReadonlyArray<Topic>
  readonly outlook: Outlook
  readonly period: string
  /** False when the ratings cannot be trusted to show calm. */
  readonly mayClear: boolean
  readonly now: DateTime.Utc
  /** The twin failed to answer for some topic. */
  readonly hasFailed: boolean
}

export const remember = (memory: NetworkMemory, look: Look): NetworkMemory => {
  const { topics, outlook, period, mayClear, now, hasFailed } = look
  const wasRated = new Set(memory.rated)
  const calm = topics.flatMap((topic) => {
    const ratings = outlook.topics.get(topicKey(topic))
    if (!mayClear || ratings === undefined) return []
    return Threshold.literals.flatMap((threshold) =>
      [...ratings.days.keys()]
        .filter((date) => isCalm(ratings, threshold, [period, date]))
        .map((date) => calmKey(topic, threshold, date)),
    )
  })
  return {
    calmSince: Object.fromEntries(calm.map((key) => [key, memory.calmSince[key] ?? now])),
    rated: topics
      .map(topicKey)
      .filter((key) => wasRated.has(key) || (outlook.topics.get(key)?.total.coverage ?? "no_rows") !== "no_rows"),
    unfinished: [...memory.unfinished.filter((key) => key !== look.key), ...(hasFailed ? [look.key] : [])].slice(
      -MAX_UNFINISHED,
    ),
    failingSince: hasFailed ? (memory.failingSince ?? now) : null,
  }
}

/** What ratings must show before a topic is cleared. */
export interface Calm {
  readonly topic: Topic
  readonly threshold: Threshold
  readonly dates: Arr.NonEmptyReadonlyArray<string>
}

/** When the topic will have been calm for `hold` on all its dates. Undefined if some date is not calm yet. */
export const calmHeldAt = (
  memory: NetworkMemory,
  { topic, threshold, dates }: Calm,
  hold: Duration.Duration,
): DateTime.Utc | undefined => {
  const starts = Arr.map(dates, (date) => memory.calmSince[calmKey(topic, threshold, date)])
  const known = starts.flatMap((start) => start ?? [])
  return known.length === starts.length && Arr.isArrayNonEmpty(known)
    ? DateTime.addDuration(Arr.max(known, DateTime.Order), hold)
    : undefined
}
