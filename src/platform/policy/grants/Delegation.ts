import { Array as Arr, DateTime, Effect, Schema } from "effect"
import type { Principal } from "../../../domain/Principal.ts"
import type { PolicyUnusable } from "../../../layers/policy/Sources.ts"
import type { StorageError } from "../../../services/StorageError.ts"
import { Rules, type Verdict } from "../Rules.ts"
import type { Grant, GrantDraft } from "./Grant.ts"
import { GrantStore } from "./GrantStore.ts"
import { bearerOf, inputOf, termsOf } from "./Input.ts"
import { nameOf, pathOf } from "./Names.ts"

type Needs = Rules | GrantStore

const Visibility = Schema.Array(Schema.Boolean)

// Conditions are left unknown: what is held only on a condition cannot be handed on without it.
const standingOf = Effect.fnUntraced(function* (caller: Principal, service: string) {
  const somebody = bearerOf(caller)
  const names = somebody.aliases.map(({ name }) => name)
  const found = yield* GrantStore.use((store) => store.candidates(service, names, undefined))
  return inputOf({ service, somebody, now: yield* DateTime.now }, found ?? { grants: [], groups: [] })
})

export const mayChange = Effect.fnUntraced(function* (
  caller: Principal,
  action: "grant" | "revoke",
  grant: GrantDraft,
): Effect.fn.Return<Verdict, StorageError, Needs> {
  const resource = { type: grant.service, id: nameOf(pathOf(grant.resource)) }
  const more = { ...(yield* standingOf(caller, grant.service)), proposal: termsOf(grant) }
  return yield* Rules.use((rules) => rules.decide("delegation", caller, { resource, action: { name: action }, more }))
})

/** Those of the grants that the caller may know of. */
export const visibleTo = Effect.fnUntraced(function* (
  caller: Principal,
  grants: ReadonlyArray<Grant>,
): Effect.fn.Return<ReadonlyArray<Grant>, StorageError | PolicyUnusable, Needs> {
  const visible: Array<Grant> = []
  for (const service of new Set(grants.map((grant) => grant.service))) {
    const standing = yield* standingOf(caller, service)
    const own = grants.filter((grant) => grant.service === service)
    // In parts, so that no single evaluation nears its time limit.
    for (const part of Arr.chunksOf(own, 1000)) {
      const input = { ...standing, resources: part.map(({ resource }) => pathOf(resource)) }
      const answers = yield* Rules.use((rules) => rules.ask("visibility", Visibility, input))
      visible.push(...part.filter((_, index) => answers[index]))
    }
  }
  return visible.toSorted((a, b) => a.id - b.id)
})
