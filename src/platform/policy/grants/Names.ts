import { Predicate, Schema } from "effect"
import type { Principal } from "../../../domain/Principal.ts"
import { Name, PLATFORM, type Resource, type Subject } from "./Grant.ts"

// Bento and Speedle name subjects and resources differently. This converts both to the one form that the policy reads.

/** One of the names under which somebody is known: Speedle's principal. */
export const Alias = Schema.Struct({
  type: Schema.Literals(["user", "group", "entity"]),
  name: Name,
  idd: Schema.optionalKey(Schema.String),
})
export type Alias = typeof Alias.Type

export interface Holder {
  readonly type: Alias["type"] | "everyone" | "role" | "stored_group"
  readonly name: string | number | null
  readonly idd: string | null
}

const groupName = (group: string): string => group.replace(/^\//, "")

export const aliasesOf = (principal: Principal | undefined): ReadonlyArray<Alias> => {
  if (principal === undefined) return []
  const { iss, azp, client_id } = principal.claims
  const idd = Predicate.isString(iss) ? iss : ""
  const named = (type: Alias["type"], name: unknown): ReadonlyArray<Alias> =>
    Schema.is(Name)(name) ? [{ type, name, idd }] : []
  return [
    ...named("user", principal.id),
    // A user's token names a client too, but that is the application, which all operators share.
    ...(principal.type === "service" ? named("entity", azp ?? client_id) : []),
    ...principal.groups.flatMap((group) =>
      [...new Set([group, groupName(group)])].flatMap((name) => named("group", name)),
    ),
  ]
}

export const holderOf = ({ sub, client, token_group, group, role, iss: idd = null }: Subject): Holder => {
  if (sub !== undefined) return { type: "user", name: sub, idd }
  if (client !== undefined) return { type: "entity", name: client, idd }
  if (token_group !== undefined) return { type: "group", name: token_group, idd }
  if (group !== undefined) return { type: "stored_group", name: group, idd }
  return role === undefined ? { type: "everyone", name: null, idd } : { type: "role", name: role, idd }
}

/** Empty for everything, then the project, then the dataset. */
export type Path = ReadonlyArray<string>

export const pathOf = ({ project, dataset }: Resource): Path => [project, dataset].filter(Predicate.isNotUndefined)

/** `*` is everything. The platform's resources are `project` or `project/dataset`; another service's are just names. */
export const resourceNamed = (service: string, name: string): Resource => {
  if (name === "*") return { everything: true }
  const [, project, dataset] = (service === PLATFORM && /^([^/]+)\/(.+)$/s.exec(name)) || []
  return project === undefined || dataset === undefined ? { project: name } : { project, dataset }
}

export const nameOf = (path: Path): string => path.join("/") || "*"
