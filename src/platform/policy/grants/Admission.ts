import { DateTime, Effect, Schema } from "effect"
import type { PolicyUnusable } from "../../../layers/rego/Sources.ts"
import type { StorageError } from "../../../services/StorageError.ts"
import { PolicyEngine } from "../../shared/PolicyEngine.ts"
import { functionsIn, parseCondition } from "./Condition.ts"
import { Functions } from "./Functions.ts"
import { BadGrant, type GrantDraft, PLATFORM } from "./Grant.ts"
import { pathOf } from "./Names.ts"

/** Indexed by the length of a resource's path. */
const LEVELS = ["instance", "project", "dataset"] as const

export const Permission = Schema.Struct({
  id: Schema.String,
  verb: Schema.String,
  noun: Schema.String,
  min_level_required: Schema.Literals(LEVELS),
  gives: Schema.Array(Schema.String),
})
export type Permission = typeof Permission.Type

const Catalogue = Schema.Array(Permission)

export const catalogue: Effect.Effect<ReadonlyArray<Permission>, PolicyUnusable, PolicyEngine> = PolicyEngine.use(
  (engine) => engine.ask("permissions", Catalogue, {}),
)

const bad = (message: string): BadGrant => new BadGrant({ message })

/** The catalogue's entries for the permissions that `field` names. */
export const lookUp = Effect.fnUntraced(function* (
  field: string,
  ids: ReadonlyArray<string>,
): Effect.fn.Return<ReadonlyArray<Permission>, BadGrant | PolicyUnusable, PolicyEngine> {
  const known = yield* catalogue
  return yield* Effect.forEach(ids, (id) =>
    Effect.mapError(Effect.fromNullishOr(known.find((permission) => permission.id === id)), () =>
      bad(`${field}: ${id} is not one of ${known.map((permission) => permission.id).join(", ")}`),
    ),
  )
})

const checkCondition = Effect.fnUntraced(function* (condition: string) {
  const tree = yield* Effect.mapError(Effect.fromResult(parseCondition(condition)), ({ message }) =>
    bad(`condition: ${message}`),
  )
  if ("elements" in tree || "expressions" in tree || ("value" in tree && typeof tree.value !== "boolean"))
    return yield* bad("condition: it is a value, and can be neither true nor false")
  const defined = (yield* (yield* Functions).list).map(({ name }) => name)
  const unknown = functionsIn(tree).find((name) => !defined.includes(name))
  if (unknown !== undefined)
    return yield* bad(`condition: there is no function ${unknown}. \`celine-grid policy function\` defines one`)
})

/** Rejects a grant that is inconsistent or could have no effect. The policy decides separately who may create it. */
export const admit = Effect.fnUntraced(function* (
  draft: GrantDraft,
): Effect.fn.Return<void, BadGrant | PolicyUnusable | StorageError, PolicyEngine | Functions> {
  const { service, subject, resource, permissions, roles, condition } = draft
  if ((permissions.length === 0) === (roles.length === 0))
    return yield* bad("permissions: a grant has either permissions or roles")
  if (roles.length > 0 && subject.role !== undefined) return yield* bad("roles: a role cannot be given to a role")
  if (roles.length > 0 && !resource.everything) return yield* bad("resource: a role is held on everything")
  if (resource.project === "*" || (service === PLATFORM && resource.project?.includes("/")))
    return yield* bad("resource.project: must not be * or hold a /")
  if (service !== PLATFORM && resource.dataset !== undefined)
    return yield* bad(`resource.dataset: only the service ${PLATFORM} has datasets`)
  if (service === PLATFORM) {
    for (const { id, min_level_required: level } of yield* lookUp("permissions", permissions)) {
      if (pathOf(resource).length > LEVELS.indexOf(level))
        return yield* bad(`resource: ${id} cannot be given on less than a whole ${level}`)
    }
  }
  if (draft.effect === "deny" && draft.expiry !== null && (yield* DateTime.isPast(DateTime.makeUnsafe(draft.expiry))))
    return yield* bad("expiry: it has passed, so this would deny nothing")
  if (condition !== null) yield* checkCondition(condition)
})
