// What one judgement of a network has to know of the judgements before it, apart from who was told what.
import { DateTime, type Duration, Schema } from "effect"
import { isCalm, type Outlook, type Topic, topicKey } from "../alerts/Outlook.ts"
import { Threshold } from "../Risk.ts"

/** Stored as JSON. Add optional fields only. */
export const NetworkMemory = Schema.Struct({
  /** Since when every look has shown a topic below a threshold. */
  calmSince: Schema.Record(Schema.String, Schema.DateTimeUtcFromString),
  /** The keys of the topics that have had ratings, so that their absence is a fault and not a lack of such lines. */
  rated: Schema.Array(Schema.String),
  /** Since when the twin has failed to answer. */
  failingSince: Schema.NullOr(Schema.DateTimeUtcFromString),
  /** The keys of the latest looks at which it failed. */
  unfinished: Schema.Array(Schema.String),
})
export type NetworkMemory = typeof NetworkMemory.Type

export const BLANK_MEMORY: NetworkMemory = { calmSince: {}, rated: [], failingSince: null, unfinished: [] }

const MAX_UNFINISHED = 20

const calmKey = (topic: Topic, threshold: Threshold): string => `${threshold} ${topicKey(topic)}`

export interface Look {
  readonly key: string
  /** The topics that the twin was asked about. Others are forgotten, which bounds the memory. */
  readonly topics: ReadonlyArray<Topic>
  readonly outlook: Outlook
  readonly period: string
  readonly now: DateTime.Utc
  /** If the twin failed, when the wait for this look began. */
  readonly failedSince: DateTime.Utc | undefined
}

export const remember = (memory: NetworkMemory, look: Look): NetworkMemory => {
  const { topics, outlook, period, now, failedSince } = look
  const wasRated = new Set(memory.rated)
  const calm = topics.flatMap((topic) => {
    const ratings = outlook.topics.get(topicKey(topic))
    return Threshold.literals
      .filter((threshold) => ratings !== undefined && isCalm(ratings, threshold, [period]))
      .map((threshold) => calmKey(topic, threshold))
  })
  return {
    calmSince: Object.fromEntries(calm.map((key) => [key, memory.calmSince[key] ?? now])),
    rated: topics
      .map(topicKey)
      .filter((key) => wasRated.has(key) || (outlook.topics.get(key)?.total.coverage ?? "no_rows") !== "no_rows"),
    unfinished: [...memory.unfinished.filter((key) => key !== look.key), ...(failedSince ? [look.key] : [])].slice(
      -MAX_UNFINISHED,
    ),
    failingSince: failedSince === undefined ? null : DateTime.min(memory.failingSince ?? failedSince, failedSince),
  }
}

/** When a topic's calm will have lasted for `hold`, if it is calm. */
export const calmHeldAt = (
  memory: NetworkMemory,
  topic: Topic,
  threshold: Threshold,
  hold: Duration.Duration,
): DateTime.Utc | undefined => {
  const since = memory.calmSince[calmKey(topic, threshold)]
  return since && DateTime.addDuration(since, hold)
}
