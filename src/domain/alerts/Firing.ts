import { Array as Arr, Schema } from "effect"
import { Hazard, type HazardCounts, meets, Threshold, worstLevel } from "../Risk.ts"
import type { ActiveRule, AlertRule } from "./AlertRule.ts"
import { parseRecipients, type Recipients } from "./Recipients.ts"

/** Who is told: a list of addresses, or the rule's owner through their own nudging-tool preferences. */
export const Audience = Schema.Union([
  Schema.TaggedStruct("Addresses", { addresses: Schema.Array(Schema.String) }),
  Schema.TaggedStruct("Owner", { userId: Schema.String }),
])
export type Audience = typeof Audience.Type

/** All that fired for one audience. nudging-tool would drop a second event to the same people. */
export const Firing = Schema.Struct({
  audience: Audience,
  threshold: Threshold,
  hazards: Schema.Array(Hazard),
  ruleIds: Schema.Array(Schema.String),
})
export type Firing = typeof Firing.Type

/** The rule's own list if it holds an address, else its owner's. */
export const recipientsOf = (rule: Pick<ActiveRule, "recipients" | "owner_recipients">): Recipients => {
  const own = parseRecipients(rule.recipients ?? "")
  if (own.addresses.length > 0) return own
  const fallback = parseRecipients(rule.owner_recipients ?? "")
  return { addresses: fallback.addresses, rejected: [...own.rejected, ...fallback.rejected] }
}

export const audienceOf = (rule: Pick<ActiveRule, "user_id" | "recipients" | "owner_recipients">): Audience => {
  const { addresses } = recipientsOf(rule)
  return addresses.length > 0 ? { _tag: "Addresses", addresses } : { _tag: "Owner", userId: rule.user_id }
}

/** The same for the same people, however their addresses are ordered or capitalised. */
export const fingerprintOf = (addresses: ReadonlyArray<string>): string =>
  addresses
    .map((address) => address.toLowerCase())
    .toSorted()
    .join("|")

export const audienceKey = (audience: Audience): string =>
  audience._tag === "Owner" ? `owner:${audience.userId}` : `addresses:${fingerprintOf(audience.addresses)}`

export const hazardsMet = (
  rule: Pick<AlertRule, "risk_types" | "threshold">,
  counts: HazardCounts,
): ReadonlyArray<Hazard> =>
  Hazard.literals.filter((hazard) => {
    const levels = counts[hazard]
    return rule.risk_types.includes(hazard) && levels !== undefined && meets(worstLevel(levels), rule.threshold)
  })

export const judge = (rules: ReadonlyArray<ActiveRule>, counts: HazardCounts): ReadonlyArray<Firing> => {
  const fired = rules
    .map((rule) => ({ rule, hazards: hazardsMet(rule, counts), audience: audienceOf(rule) }))
    .filter(({ hazards }) => hazards.length > 0)
  return Object.values(Arr.groupBy(fired, ({ audience }) => audienceKey(audience))).map((group) => ({
    audience: group[0].audience,
    threshold: group.some(({ rule }) => rule.threshold === "WARNING") ? "WARNING" : "ALERT",
    hazards: Arr.dedupe(group.flatMap(({ hazards }) => hazards)).toSorted(),
    ruleIds: group.map(({ rule }) => rule.id),
  }))
}
