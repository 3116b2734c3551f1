import { Effect, Predicate } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import type { Principal } from "../../../domain/Principal.ts"
import { Forbidden } from "../../../lib/http/Errors.ts"
import { signedIn } from "../../shared/http/Callers.ts"
import { PolicyApi } from "../api/Api.ts"
import { admit } from "../grants/Admission.ts"
import { mayChange, visibleTo } from "../grants/Delegation.ts"
import type { GrantDraft, Member } from "../grants/Grant.ts"
import { GrantStore } from "../grants/GrantStore.ts"
import { badGrant, BREAKDOWNS, found, tooManyStored } from "./Failures.ts"

/** A missing `iss` defaults to the caller's issuer. Only an explicit `"iss": null` matches any issuer. */
export const inDomainOf = <Named extends Member>({ claims: { iss } }: Principal, named: Named): Named =>
  (named.sub ?? named.client ?? named.token_group) !== undefined && Predicate.isString(iss) ? { iss, ...named } : named

const permit = (caller: Principal, action: "grant" | "revoke", grant: GrantDraft) =>
  Effect.filterOrFail(
    mayChange(caller, action, grant),
    ({ allow }) => allow,
    ({ reason }) => new Forbidden({ detail: reason }),
  )

const visible = Effect.fnUntraced(function* (id: number | undefined) {
  return yield* visibleTo(yield* signedIn, yield* GrantStore.use((store) => store.grants(id)))
}, Effect.catchTags(BREAKDOWNS))

const oneVisible = (id: number) => Effect.flatMap(visible(id), ([grant]) => found(grant, "grant"))

export const layer = HttpApiBuilder.group(PolicyApi, "grants", (handlers) =>
  handlers.handleAll({
    list: () => visible(undefined),
    get: ({ params }) => oneVisible(params.id),
    add: Effect.fnUntraced(
      function* ({ payload }) {
        const caller = yield* signedIn
        const draft = { ...payload, subject: inDomainOf(caller, payload.subject) }
        yield* admit(draft)
        yield* permit(caller, "grant", draft)
        const grant = yield* GrantStore.use((store) => store.addGrant(draft, caller.id))
        yield* Effect.annotateLogs(Effect.logInfo("Grant added"), { grant, by: caller.id })
        return grant
      },
      Effect.catchTags({ ...BREAKDOWNS, BadGrant: badGrant, TooMany: tooManyStored }),
    ),
    remove: Effect.fnUntraced(
      function* ({ params }) {
        const [caller, grant] = [yield* signedIn, yield* oneVisible(params.id)]
        yield* permit(caller, "revoke", grant)
        yield* GrantStore.use((store) => store.removeGrant(grant.id))
        yield* Effect.annotateLogs(Effect.logInfo("Grant removed"), { grant, by: caller.id })
      },
      Effect.catchTag("StorageError", BREAKDOWNS.StorageError),
    ),
  }),
)
