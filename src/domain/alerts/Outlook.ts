// The twin's ratings of a network for the days that a run covers, and helpers that compare them with a rule.
import { Array as Arr, Number as Num, Record, Schema } from "effect"
import { Hazard, type HazardCounts, type LevelCounts, meets, type Threshold, worstLevel } from "../Risk.ts"
import type { AlertRule } from "./AlertRule.ts"

/** One hazard in one scope. The scope is an operational unit, or the whole network where `unit` is null. */
export const Topic = Schema.Struct({ hazard: Hazard, unit: Schema.NullOr(Schema.String) })
export type Topic = typeof Topic.Type

export const topicKey = ({ hazard, unit }: Topic): string => (unit === null ? hazard : `${hazard}/${unit}`)

export const distinctTopics = (topics: ReadonlyArray<Topic>): ReadonlyArray<Topic> => [
  ...new Map(topics.map(({ hazard, unit }) => [topicKey({ hazard, unit }), { hazard, unit }])).values(),
]

/** How complete the ratings are. Any ratings can raise an alert, but only complete ones can prove calm. */
export type Coverage =
  | "complete"
  /** Some lines have a rating and others have none. */
  | "partial"
  /** There are lines, and none has a rating. */
  | "unrated"
  /** Some lines have a level that this service does not know, which may be worse than ALERT. */
  | "unknown_level"
  /** The twin had more rows than could be fetched. */
  | "truncated"
  | "no_rows"

export interface Ratings {
  readonly counts: LevelCounts
  readonly coverage: Coverage
}

export const NO_ROWS: Ratings = { counts: { WARNING: 0, ALERT: 0 }, coverage: "no_rows" }

export interface TopicOutlook {
  /** Over all the days together. */
  readonly total: Ratings
  /** By date. A date that is absent has no rows. */
  readonly days: ReadonlyMap<string, Ratings>
  /** The twin listed the lines at risk, but the call that shows which other lines were rated failed. */
  readonly isUnfinished?: boolean
}

export interface Outlook {
  /** By `topicKey`. A topic is absent if the twin failed to answer for it, or does not know its unit. */
  readonly topics: ReadonlyMap<string, TopicOutlook>
  readonly unknownUnits: ReadonlySet<string>
}

/** The part of a rule that decides whether it fires. */
export type Watch = Pick<AlertRule, "risk_types" | "threshold" | "operational_units">

export const hazardsWatchedBy = (rules: ReadonlyArray<Watch>): ReadonlyArray<Hazard> =>
  Hazard.literals.filter((hazard) => rules.some((rule) => rule.risk_types.includes(hazard)))

/** The units that the rules cover between them; none when one of them covers the whole network. */
export const scopeOf = (rules: ReadonlyArray<Watch>): ReadonlyArray<string> =>
  rules.some((rule) => !rule.operational_units?.length)
    ? []
    : [...new Set(rules.flatMap((rule) => rule.operational_units ?? []))].toSorted()

const scopesIn = (units: ReadonlyArray<string>): ReadonlyArray<string | null> => (units.length === 0 ? [null] : units)

export const topicsOf = (rule: Watch): ReadonlyArray<Topic> =>
  hazardsWatchedBy([rule]).flatMap((hazard) => scopesIn(scopeOf([rule])).map((unit) => ({ hazard, unit })))

export const isUnknownUnit = ({ unit }: Topic, outlook: Outlook): boolean =>
  unit !== null && outlook.unknownUnits.has(unit)

/** The twin was asked, and failed. Asking again may help. */
export const isUnanswered = (topic: Topic, outlook: Outlook): boolean =>
  outlook.topics.get(topicKey(topic))?.isUnfinished ??
  (!outlook.topics.has(topicKey(topic)) && !isUnknownUnit(topic, outlook))

const isBelow = ({ counts, coverage }: Ratings, threshold: Threshold): boolean =>
  coverage === "complete" && !meets(worstLevel(counts), threshold)

/**
 * Whether ratings prove a topic to be below the threshold. Each of the `required` dates must have rows. The other
 * days may lack them, as the end of a short forecast does, but must not be at risk or in doubt.
 */
export const isCalm = (
  { total, days, isUnfinished }: TopicOutlook,
  threshold: Threshold,
  required: ReadonlyArray<string>,
): boolean =>
  !isUnfinished &&
  isBelow(total, threshold) &&
  required.every((date) => isBelow(days.get(date) ?? NO_ROWS, threshold)) &&
  [...days.values()].every((day) => day.coverage === "no_rows" || isBelow(day, threshold))

export const sumCounts = (all: ReadonlyArray<LevelCounts>): LevelCounts => ({
  WARNING: Num.sumAll(all.map((counts) => counts.WARNING)),
  ALERT: Num.sumAll(all.map((counts) => counts.ALERT)),
})

/** The twin's events over all the days, in the units or else in the network. A hazard without ratings is left out. */
export const countsIn = (outlook: Outlook, units: ReadonlyArray<string>): HazardCounts =>
  Record.fromEntries(
    Arr.flatMap(Hazard.literals, (hazard) => {
      const rated = scopesIn(units)
        .map((unit) => outlook.topics.get(topicKey({ hazard, unit }))?.total ?? NO_ROWS)
        .filter(({ coverage }) => coverage !== "no_rows" && coverage !== "unrated")
      return rated.length === 0 ? [] : [[hazard, sumCounts(rated.map(({ counts }) => counts))] as const]
    }),
  )
