import { DateTime, Option, Schema } from "effect"
import { CalendarDate } from "../../../domain/CalendarDate.ts"
import { orElse } from "../../../domain/Fallback.ts"
import { text } from "../../../domain/Text.ts"
import { value } from "../../../lib/config/Values.ts"

/** The service that Bento's API and the grid service ask about. */
export const PLATFORM = "celine"

export const Name = text(255).check(Schema.isNonEmpty({ message: "must not be empty" }))

/** Rejects surrounding spaces, because a denial for "north " would look right and deny nothing. */
const Trimmed = Name.check(Schema.isTrimmed({ message: "must not begin or end with a space" }))

export const Id = Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 2 ** 31 - 1 }))

export const listOf = <S extends Schema.Top>(item: S, least: number, most: number): Schema.$Array<S> =>
  Schema.Array(item).check(
    Schema.isBetweenLength(least, most, { message: `must have from ${least} to ${most} entries` }),
  )

const optional = Schema.optionalKey

/** Allows only these combinations of keys. A union would give unclear errors, not knowing which form was meant. */
const hasKeys = (message: string, ...forms: ReadonlyArray<string>) =>
  Schema.makeFilter((given: object) => forms.includes(Object.keys(given).toSorted().join()), { message })

const memberFields = {
  sub: optional(Trimmed),
  client: optional(Trimmed),
  token_group: optional(Trimmed),
  /** The identity domain (the token's issuer). Null matches any. */
  iss: optional(Schema.NullOr(Trimmed)),
}
const MEMBER_FORMS = ["sub", "iss,sub", "client", "client,iss", "token_group", "iss,token_group"]

export const Member = Schema.Struct(memberFields).check(
  hasKeys("must have one of sub, client and token_group, and may have iss", ...MEMBER_FORMS),
)
export type Member = typeof Member.Type

export const Subject = Schema.Struct({
  ...memberFields,
  everyone: optional(Schema.Literal(true)),
  group: optional(Id),
  role: optional(Trimmed),
}).check(
  hasKeys(
    "must have one of sub, client and token_group, with or without iss, or else one of everyone, group and role",
    ...MEMBER_FORMS,
    "everyone",
    "group",
    "role",
  ),
)
export type Subject = typeof Subject.Type

export const Resource = Schema.Struct({
  everything: optional(Schema.Literal(true)),
  project: optional(Trimmed),
  dataset: optional(Trimmed),
}).check(
  hasKeys("must have everything, or project, or project and dataset", "everything", "project", "dataset,project"),
)
export type Resource = typeof Resource.Type

const WITH_ZONE = /^(\d{4}-\d\d-\d\d)[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/
const isDate: (given: unknown) => boolean = Schema.is(CalendarDate)

const parseExpiry = (given: string): string | undefined => {
  const end = isDate(given)
    ? Option.map(DateTime.make(`${given}T00:00:00Z`), DateTime.add({ days: 1 }))
    : isDate(WITH_ZONE.exec(given)?.[1])
      ? DateTime.make(given.replace(" ", "T"))
      : Option.none()
  return Option.getOrUndefined(Option.filter(Option.map(end, DateTime.formatIso), (iso) => /^[1-9]\d{3}-/.test(iso)))
}

/** A date without a time expires at the end of that day, in UTC. */
const Expiry = value("a day such as 2030-01-31, or a time with its zone such as 2030-01-31T17:00:00Z", parseExpiry)

const lasting = { expiry: orElse(Schema.NullOr(Expiry), null), notes: orElse(text(1000), "") }
const stored = { id: Id, expiry: Schema.NullOr(Schema.String), notes: Schema.String, created: Schema.String }

const Effects = Schema.Literals(["grant", "deny"])

export const GrantDraft = Schema.Struct({
  service: orElse(Trimmed, PLATFORM),
  effect: orElse(Effects, "grant"),
  subject: Subject,
  resource: Resource,
  permissions: orElse(listOf(Trimmed, 0, 50), []),
  roles: orElse(listOf(Trimmed, 0, 50), []),
  condition: orElse(Schema.NullOr(text(1000)), null),
  ...lasting,
})
export type GrantDraft = typeof GrantDraft.Type

export const Grant = Schema.Struct({
  ...stored,
  service: Schema.String,
  effect: Effects,
  subject: Subject,
  resource: Resource,
  permissions: Schema.Array(Schema.String),
  roles: Schema.Array(Schema.String),
  condition: Schema.NullOr(Schema.String),
  /** Null if the grant was made on the command line. */
  created_by: Schema.NullOr(Schema.String),
}).annotate({ identifier: "Grant" })
export type Grant = typeof Grant.Type

const Membership = Schema.Struct({ members: listOf(Member, 0, 1000) })

export const GroupDraft = Schema.Struct({ name: Name, membership: Membership, ...lasting })
export type GroupDraft = typeof GroupDraft.Type

export const Group = Schema.Struct({ ...stored, name: Schema.String, membership: Membership }).annotate({
  identifier: "Group",
})
export type Group = typeof Group.Type

/** The message begins with the field at fault. */
export class BadGrant extends Schema.TaggedError<BadGrant>()("BadGrant", { message: Schema.String }) {}

export class TooMany extends Schema.TaggedError<TooMany>()("TooMany", { message: Schema.String }) {}
