import { Array as Arr, Order, Schema } from "effect"
import { type Outlook, Topic, topicKey, topicsOf, type Watch } from "../alerts/Outlook.ts"
import { highest, type LevelCounts, type Levels, meets, Threshold } from "../Risk.ts"

/** On `date`, `size` lines of the topic are at `level` or above. */
export const Fact = Schema.Struct({ ...Topic.fields, date: Schema.String, level: Threshold, size: Schema.Finite })
export type Fact = typeof Fact.Type

/** A fact with the rules that fired on it. */
export const FiredFact = Schema.Struct({
  ...Fact.fields,
  ruleIds: Schema.Array(Schema.String),
  /** The lowest of those rules' thresholds. An all clear needs ratings below it, even if the rules change later. */
  threshold: Threshold,
  /** Set on facts from before dates and sizes were kept: see `AssumedFacts.ts`. */
  isAssumed: Schema.optionalKey(Schema.Boolean),
})
export type FiredFact = typeof FiredFact.Type

const GROWTH = { factor: 2, lines: 10 }

export const dayKey = (fact: Fact): string => `${fact.date} ${topicKey(fact)}`

/** Whether `fact` adds nothing to `told`, of the same topic and date: no higher level, and not many more lines. */
export const covers = (told: Fact, fact: Fact): boolean =>
  meets(told.level, fact.level) && (fact.size < GROWTH.factor * told.size || fact.size < told.size + GROWTH.lines)

const bySeverity = Order.combine(
  Order.mapInput(Order.Boolean, (fact: Fact) => fact.level === "ALERT"),
  Order.mapInput(Order.Number, (fact: Fact) => fact.size),
)

/** Keeps the worst fact for each topic and date. */
export const worstFacts = (facts: ReadonlyArray<Fact>): ReadonlyArray<Fact> =>
  Object.values(Arr.groupBy(facts, dayKey)).map((same) => Arr.max(same, bySeverity))

export const lowest = (thresholds: ReadonlyArray<Threshold>): Threshold =>
  thresholds.includes("WARNING") ? "WARNING" : "ALERT"

export const levelsOf = (facts: ReadonlyArray<Fact>): Levels =>
  highest(facts.map(({ hazard, level }) => ({ [hazard]: level })))

export const sizeAt = (level: Threshold, counts: LevelCounts): number =>
  counts.ALERT + (level === "WARNING" ? counts.WARNING : 0)

/** The facts on which a rule fires. */
export const factsFor = (rule: Watch, outlook: Outlook): ReadonlyArray<Fact> =>
  topicsOf(rule).flatMap((topic) =>
    [...(outlook.topics.get(topicKey(topic))?.days ?? [])].flatMap(([date, { counts }]) =>
      Threshold.literals
        .filter((level) => counts[level] > 0 && meets(level, rule.threshold))
        .map((level) => ({ ...topic, date, level, size: sizeAt(level, counts) })),
    ),
  )

/** The facts on which any of the rules fires, each once. */
export const firedFacts = (
  rules: ReadonlyArray<Watch & { readonly id: string }>,
  outlook: Outlook,
): ReadonlyArray<FiredFact> => {
  const byKey = new Map<string, Fact & { ruleIds: Array<string>; threshold: Threshold }>()
  for (const rule of rules) {
    for (const fact of factsFor(rule, outlook)) {
      const key = `${fact.level} ${dayKey(fact)}`
      const fired = byKey.get(key) ?? { ...fact, ruleIds: [], threshold: rule.threshold }
      fired.ruleIds.push(rule.id)
      fired.threshold = lowest([fired.threshold, rule.threshold])
      byKey.set(key, fired)
    }
  }
  return [...byKey.values()]
}
