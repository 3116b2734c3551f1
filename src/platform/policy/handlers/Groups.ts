import { Effect } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import type { Principal } from "../../../domain/Principal.ts"
import { databaseAway } from "../../../lib/http/Replies.ts"
import { PolicyApi } from "../api/Api.ts"
import type { GroupDraft } from "../grants/Grant.ts"
import { GrantStore } from "../grants/GrantStore.ts"
import { found, tooManyStored } from "./Failures.ts"
import { inDomainOf } from "./Grants.ts"
import { permitted } from "./Permission.ts"

const qualified = (caller: Principal, draft: GroupDraft): GroupDraft => ({
  ...draft,
  membership: { members: draft.membership.members.map((member) => inDomainOf(caller, member)) },
})

const logged = (change: string, group: object, caller: Principal): Effect.Effect<void> =>
  Effect.annotateLogs(Effect.logInfo(`Group ${change}`), { group, by: caller.id })

export const layer = HttpApiBuilder.group(
  PolicyApi,
  "groups",
  Effect.fnUntraced(function* (handlers) {
    const store = yield* GrantStore
    const visible = (id?: number) =>
      Effect.andThen(permitted("view_groups"), Effect.catch(store.groups(id), databaseAway))

    return handlers.handleAll({
      list: () => visible(),
      get: ({ params }) => Effect.flatMap(visible(params.id), ([group]) => found(group, "group")),
      add: Effect.fnUntraced(function* ({ payload }) {
        const caller = yield* permitted("edit_groups")
        return yield* store.addGroup(qualified(caller, payload)).pipe(
          Effect.catchTags({ StorageError: databaseAway, TooMany: tooManyStored }),
          Effect.tap((group) => logged("added", group, caller)),
        )
      }),
      replace: Effect.fnUntraced(function* ({ params, payload }) {
        const caller = yield* permitted("edit_groups")
        const group = yield* Effect.catch(store.replaceGroup(params.id, qualified(caller, payload)), databaseAway)
        return yield* Effect.tap(found(group, "group"), (replaced) => logged("replaced", replaced, caller))
      }),
      remove: Effect.fnUntraced(function* ({ params }) {
        const caller = yield* permitted("edit_groups")
        const wasThere = yield* Effect.catch(store.removeGroup(params.id), databaseAway)
        yield* Effect.andThen(found(wasThere || undefined, "group"), logged("removed", params, caller))
      }),
    })
  }),
)
