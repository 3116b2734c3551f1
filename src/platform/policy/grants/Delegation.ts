import { Array as Arr, DateTime, Effect, Schema } from "effect"
import type { Principal } from "../../../domain/Principal.ts"
import type { PolicyUnusable } from "../../../layers/rego/Sources.ts"
import type { StorageError } from "../../../services/StorageError.ts"
import { PolicyEngine, type Verdict } from "../../shared/PolicyEngine.ts"
import { type Grant, type GrantDraft, PLATFORM } from "./Grant.ts"
import { GrantStore } from "./GrantStore.ts"
import { bearerOf, inputOf, termsOf } from "./Input.ts"
import { nameOf, pathOf } from "./Names.ts"

// Who may create, revoke and see a grant.

type Needs = PolicyEngine | GrantStore

const Visibility = Schema.Array(Schema.Boolean)

// Conditions are not evaluated, so that a conditional permission cannot be delegated as an unconditional one.
const standingOf = Effect.fnUntraced(function* (caller: Principal, { service, resource }: GrantDraft) {
  const somebody = bearerOf(caller)
  const names = somebody.aliases.map(({ name }) => name)
  const found = yield* GrantStore.use((store) =>
    store.candidates(service, names, { projects: pathOf(resource).slice(0, 1) }),
  )
  return inputOf({ service, somebody, now: yield* DateTime.now }, found ?? { grants: [], groups: [] })
})

export const mayChange = Effect.fnUntraced(function* (
  caller: Principal,
  action: "grant" | "revoke",
  grant: GrantDraft & Partial<Grant>,
): Effect.fn.Return<Verdict, StorageError, Needs> {
  const resource = { type: grant.service, id: nameOf(pathOf(grant.resource)) }
  const more = { ...(yield* standingOf(caller, grant)), proposal: { ...termsOf(grant), created_by: grant.created_by } }
  return yield* PolicyEngine.use((engine) =>
    engine.decide("delegation", caller, { resource, action: { name: action }, more }),
  )
})

/** The grants that the caller may see. */
export const visibleTo = Effect.fnUntraced(function* (
  caller: Principal,
  grants: ReadonlyArray<Grant>,
): Effect.fn.Return<ReadonlyArray<Grant>, StorageError | PolicyUnusable, Needs> {
  const visible: Array<Grant> = []
  // Evaluate each project separately, so that one network's grants do not slow the evaluation of another's.
  const byPlace = Arr.groupBy(
    grants,
    ({ service, resource }) => `${service}/${service === PLATFORM ? (resource.project ?? "") : ""}`,
  )
  for (const own of Object.values(byPlace)) {
    const standing = yield* standingOf(caller, own[0])
    // In parts, so that no single evaluation nears its time limit.
    for (const part of Arr.chunksOf(own, 1000)) {
      const input = { ...standing, resources: part.map(({ resource }) => pathOf(resource)) }
      const answers = yield* PolicyEngine.use((engine) => engine.ask("visibility", Visibility, input))
      visible.push(...part.filter((_, index) => answers[index]))
    }
  }
  return visible.toSorted((a, b) => a.id - b.id)
})
