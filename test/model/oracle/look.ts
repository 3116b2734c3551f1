// What is true of one network at one moment, in the words of docs/alerts.md.
import type { Fact, Topic } from "../observed.ts"
import { datesFrom, HAZARDS, type Level, type Ratings, type Rule, UNITS, type World } from "../world.ts"

/** The rated days of one hazard and scope, or why there are none to be had. */
export type View = "failing" | "unlisted" | ReadonlyMap<string, Ratings>

export interface Look {
  readonly at: number
  /** Undefined when there is no run to go by. */
  readonly period: string | undefined
  /** False for a run that is not the one that reviews go by. It says nothing of present problems. */
  readonly isCurrent: boolean
  /** The twin fails, and has before in this period. Such a look need not repeat a message that failed. */
  readonly isRetry: boolean
  readonly hasFailedRun: boolean
  readonly isOverdue: boolean
  /** The active ones, muted or not. */
  readonly rules: ReadonlyArray<Rule>
  readonly views: ReadonlyMap<string, View>
}

export const keyOf = ({ hazard, unit }: Topic) => `${hazard} in ${unit ?? "the network"}`

export const topicsOf = ({ hazards, units }: Pick<Rule, "hazards" | "units">): ReadonlyArray<Topic> =>
  hazards.flatMap((hazard) => (units.length === 0 ? [null] : units).map((unit) => ({ hazard, unit })))

export const watches = (rule: Rule, topic: Topic) => topicsOf(rule).some((each) => keyOf(each) === keyOf(topic))

export const isLive = (rule: Rule, now: number) => rule.active && (rule.mutedUntil ?? 0) <= now

export const viewOf = (look: Look, topic: Topic): View => look.views.get(keyOf(topic)) ?? "unlisted"

export function daysOf(look: Look, topic: Topic): ReadonlyMap<string, Ratings> {
  const view = viewOf(look, topic)
  return typeof view === "string" ? new Map() : view
}

export const linesAt = ({ alert, warning }: Ratings, level: Level) => (level === "ALERT" ? alert : alert + warning)

const add = (a: Ratings, b: Ratings): Ratings => ({
  alert: a.alert + b.alert,
  warning: a.warning + b.warning,
  normal: a.normal + b.normal,
  unrated: a.unrated + b.unrated,
  unknown: a.unknown + b.unknown,
})

export function viewsOf(world: World, network: string, period: string): Look["views"] {
  const views = new Map<string, View>()
  for (const hazard of HAZARDS)
    for (const unit of [undefined, ...UNITS]) {
      const days = datesFrom(period).flatMap((date) => {
        const rated = (unit ? [unit] : UNITS).flatMap(
          (each) => world.ratingsOf({ network, hazard, unit: each, date }) ?? [],
        )
        return rated.length === 0 ? [] : [[date, rated.reduce(add)] as const]
      })
      const key = keyOf({ hazard, unit: unit ? world.nameOf(network, unit) : null })
      views.set(key, world.fails({ network, hazard, ...(unit && { unit }) }) ? "failing" : new Map(days))
    }
  return views
}

/** The facts on which a rule fires if it is live. */
export const factsOf = (look: Look, rule: Rule): ReadonlyArray<Fact> =>
  topicsOf(rule).flatMap((topic) =>
    [...daysOf(look, topic)].flatMap(([date, ratings]) => {
      const fact = (level: Level) => ({ ...topic, date, level, size: linesAt(ratings, level) })
      return [
        ...(ratings.alert > 0 ? [fact("ALERT")] : []),
        ...(ratings.warning > 0 && rule.threshold === "WARNING" ? [fact("WARNING")] : []),
      ]
    }),
  )

/** Whether someone who was told the one learns nothing from the other. */
export const covers = (told: Fact, fact: Fact) =>
  keyOf(told) === keyOf(fact) &&
  told.date === fact.date &&
  (told.level === "ALERT" || fact.level === "WARNING") &&
  (fact.size < 2 * told.size || fact.size < told.size + 10)
