import { DateTime, type Schema } from "effect"
import type { Principal } from "../../../domain/Principal.ts"
import { subjectOf } from "../../../layers/rego/Subject.ts"
import type { GrantDraft } from "./Grant.ts"
import type { Candidates } from "./GrantStore.ts"
import { type Alias, aliasesOf, holderOf, pathOf } from "./Names.ts"

/** The subject of an authorization request. */
export interface Somebody {
  readonly aliases: ReadonlyArray<Alias>
  /** Their own token, if they sent it. Without one, only stored grants count. */
  readonly principal?: Principal | undefined
  readonly attributes?: ReadonlyMap<string, Schema.Json>
  /** Who asks, if that is somebody else. */
  readonly askedBy?: string | undefined
}

export const bearerOf = (principal: Principal | undefined): Somebody => ({ aliases: aliasesOf(principal), principal })

export type ConditionState = "true" | "false" | "failed" | "unknown"

const millisOf = (time: string | null): number | null =>
  time === null ? null : DateTime.toEpochMillis(DateTime.makeUnsafe(time))

export const termsOf = ({ effect, subject, resource, permissions, roles, expiry }: GrantDraft): object => ({
  effect,
  holder: holderOf(subject),
  path: pathOf(resource),
  permissions,
  roles,
  expiry: millisOf(expiry),
})

/** What the rules in `policies/grants` read. */
export const inputOf = (
  { service, somebody, now }: { readonly service: string; readonly somebody: Somebody; readonly now: DateTime.Utc },
  { grants, groups }: Candidates,
  conditions: ReadonlyMap<number, ConditionState> = new Map(),
): object => ({
  service,
  now: DateTime.toEpochMillis(now),
  subject: subjectOf(somebody.principal),
  principals: somebody.aliases.map(({ type, name, idd }) => ({ type, name, idd: idd ?? "" })),
  groups: groups.map(({ id, membership, expiry }) => ({
    id,
    members: membership.members.map(holderOf),
    expiry: millisOf(expiry),
  })),
  grants: grants.map((grant) => ({
    id: grant.id,
    ...termsOf(grant),
    condition: grant.condition === null ? "true" : (conditions.get(grant.id) ?? "unknown"),
  })),
})

const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"]

/** The attributes that a condition may read. Built-in `request_*` ones come last, so a caller cannot override them. */
export const attributesOf = (
  { aliases, attributes }: Somebody,
  now: DateTime.Utc,
): ReadonlyMap<string, Schema.Json> => {
  const names = (type: Alias["type"]): ReadonlyArray<string> =>
    aliases.filter((alias) => alias.type === type).map(({ name }) => name)
  const { year, month, day, hour, weekDay } = DateTime.toPartsUtc(now)
  const own = {
    request_user: names("user")[0] ?? "",
    request_groups: names("group"),
    request_time: DateTime.formatIso(now),
    request_year: year,
    request_month: month,
    request_day: day,
    request_hour: hour,
    request_weekday: WEEKDAYS[weekDay] ?? "",
  }
  return new Map([...(attributes ?? []), ...Object.entries(own)])
}
