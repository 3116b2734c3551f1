import { Array as Arr, Number as Num, Record } from "effect"
import { Hazard, type HazardCounts, type LevelCounts, type Levels, meets, type RiskLevel, worstLevel } from "../Risk.ts"
import type { AlertRule } from "./AlertRule.ts"

export interface HazardOutlook {
  readonly network: LevelCounts
  /** For the units that some rule names. One that is absent is unknown. */
  readonly units: ReadonlyMap<string, LevelCounts>
  /** The twin had more rows than could be fetched, so the counts are a minimum. */
  readonly isTruncated?: boolean
  /** Where some lines have no rating, though others do. */
  readonly unrated?: { readonly network: boolean; readonly units: ReadonlySet<string> }
}

/** What the twin holds for a network over the days judged. A hazard that is absent is unknown. */
export type Outlook = { readonly [H in Hazard]?: HazardOutlook }

/** The part of a rule that decides whether it fires. */
export type Watch = Pick<AlertRule, "risk_types" | "threshold" | "operational_units">

/** The units that the rules cover between them; none when one of them covers the whole network. */
export const scopeOf = (rules: ReadonlyArray<Watch>): ReadonlyArray<string> =>
  rules.some((rule) => !rule.operational_units?.length) ? [] : unitsNamedBy(rules)

export const unitsNamedBy = (rules: ReadonlyArray<Watch>): ReadonlyArray<string> =>
  [...new Set(rules.flatMap((rule) => rule.operational_units ?? []))].toSorted()

export const hazardsWatchedBy = (rules: ReadonlyArray<Watch>): ReadonlyArray<Hazard> =>
  Hazard.literals.filter((hazard) => rules.some((rule) => rule.risk_types.includes(hazard)))

const countsOf = ({ network, units }: HazardOutlook, scope: ReadonlyArray<string>): LevelCounts => {
  const sum = (level: keyof LevelCounts): number => Num.sumAll(scope.map((unit) => units.get(unit)?.[level] ?? 0))
  return scope.length === 0 ? network : { WARNING: sum("WARNING"), ALERT: sum("ALERT") }
}

export const countsIn = (outlook: Outlook, scope: ReadonlyArray<string>): HazardCounts => ({
  ...(outlook.wind && { wind: countsOf(outlook.wind, scope) }),
  ...(outlook.heat && { heat: countsOf(outlook.heat, scope) }),
})

/** The worst level that any of the rules sees, for each hazard that one of them watches. */
export type Seen = { readonly [H in Hazard]?: RiskLevel | "UNKNOWN" }

const scopeFor = (rules: ReadonlyArray<Watch>, hazard: Hazard): ReadonlyArray<string> =>
  scopeOf(rules.filter((rule) => rule.risk_types.includes(hazard)))

const levelFor = (rules: ReadonlyArray<Watch>, hazard: Hazard, outlook: Outlook): RiskLevel | "UNKNOWN" => {
  const known = outlook[hazard]
  return known === undefined ? "UNKNOWN" : worstLevel(countsOf(known, scopeFor(rules, hazard)))
}

// Part of the picture is enough to fire a rule, but not to say that nothing is worse.
const certainLevelFor = (rules: ReadonlyArray<Watch>, hazard: Hazard, outlook: Outlook): RiskLevel | "UNKNOWN" => {
  const [known, level] = [outlook[hazard], levelFor(rules, hazard, outlook)]
  const isWhole = !known?.isTruncated && scopeFor(rules, hazard).every((unit) => known?.units.has(unit))
  return isWhole || level === "ALERT" ? level : "UNKNOWN"
}

export const seenBy = (rules: ReadonlyArray<Watch>, outlook: Outlook): Seen =>
  Record.fromIterableWith(hazardsWatchedBy(rules), (hazard) => [hazard, certainLevelFor(rules, hazard, outlook)])

/** The line that was at risk may be one of these, so the calm of the others clears nothing. */
export const hasUnratedLines = (rules: ReadonlyArray<Watch>, hazard: Hazard, outlook: Outlook): boolean => {
  const [unrated, scope] = [outlook[hazard]?.unrated, scopeFor(rules, hazard)]
  return unrated !== undefined && (scope.length === 0 ? unrated.network : scope.some((unit) => unrated.units.has(unit)))
}

/** The hazards on which a rule fires, each at the level that the rule sees. */
export const firedBy = (rule: Watch, outlook: Outlook): Levels =>
  Record.fromEntries(
    Arr.flatMap(hazardsWatchedBy([rule]), (hazard) => {
      const level = levelFor([rule], hazard, outlook)
      return level !== "UNKNOWN" && level !== "NORMAL" && meets(level, rule.threshold) ? [[hazard, level] as const] : []
    }),
  )
