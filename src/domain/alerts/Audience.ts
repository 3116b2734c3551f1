import { Schema } from "effect"
import type { ActiveRule } from "./AlertRule.ts"
import { parseRecipients, type Recipients } from "./Recipients.ts"

/** Who is told: a list of addresses, or the rule's owner through their own nudging-tool preferences. */
export const Audience = Schema.Union([
  Schema.TaggedStruct("Addresses", { addresses: Schema.Array(Schema.String) }),
  Schema.TaggedStruct("Owner", { userId: Schema.String }),
])
export type Audience = typeof Audience.Type

/** The rule's own list if it holds an address, else its owner's. */
export const recipientsOf = (rule: Pick<ActiveRule, "recipients" | "owner_recipients">): Recipients => {
  const own = parseRecipients(rule.recipients ?? "")
  if (own.addresses.length > 0) return own
  const fallback = parseRecipients(rule.owner_recipients ?? "")
  return { addresses: fallback.addresses, rejected: [...own.rejected, ...fallback.rejected] }
}

/** Where our own mail goes: to the recipients, or else to the address that the owner's token last gave. */
export const mailAddressesOf = (rule: ActiveRule): ReadonlyArray<string> => {
  const { addresses } = recipientsOf(rule)
  return addresses.length > 0 ? addresses : parseRecipients(rule.owner_email ?? "").addresses.slice(0, 1)
}

export const audienceOf = (rule: Pick<ActiveRule, "user_id" | "recipients" | "owner_recipients">): Audience => {
  const { addresses } = recipientsOf(rule)
  return addresses.length > 0 ? { _tag: "Addresses", addresses } : { _tag: "Owner", userId: rule.user_id }
}

/** Identifies a list of addresses, ignoring order and case. */
export const fingerprintOf = (addresses: ReadonlyArray<string>): string =>
  addresses
    .map((address) => address.toLowerCase())
    .toSorted()
    .join("|")

export const audienceKey = (audience: Audience): string =>
  audience._tag === "Owner" ? `owner:${audience.userId}` : `addresses:${fingerprintOf(audience.addresses)}`
