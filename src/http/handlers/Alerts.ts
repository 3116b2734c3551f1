import { Effect } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import { AlertRepo } from "../../services/AlertRepo.ts"
import { Api } from "../api/Api.ts"
import { NotFound } from "../api/Errors.ts"
import { Caller } from "../api/Middleware.ts"
import { databaseAway } from "../Replies.ts"
import { ownNetwork } from "./User.ts"

const ruleErrors = {
  RuleNotFound: (): Effect.Effect<never, NotFound> => Effect.fail(new NotFound({ detail: "Alert rule not found" })),
  StorageError: databaseAway,
}

export const layer = HttpApiBuilder.group(
  Api,
  "alerts",
  Effect.fnUntraced(function* (handlers) {
    const repo = yield* AlertRepo

    return handlers.handleAll({
      listRules: () => Caller.use(({ id }) => repo.listRules(id)).pipe(Effect.catch(databaseAway)),

      createRule: Effect.fnUntraced(function* ({ payload }) {
        const owner = { user_id: (yield* Caller).id, network_id: yield* ownNetwork }
        return yield* Effect.catch(
          repo.createRule({ recipients: null, active: true, ...payload, ...owner }),
          databaseAway,
        )
      }),

      updateRule: Effect.fnUntraced(function* ({ params, payload }) {
        const { id, networks } = yield* Caller
        const rule = yield* repo.getRule(id, params.rule_id)
        // A rule from before rules had a network can never fire. Saving it gives it its owner's.
        const adoption = rule.network_id === "" && networks[0] !== undefined ? { network_id: networks[0] } : {}
        return yield* repo.updateRule(id, rule.id, { ...payload, ...adoption })
      }, Effect.catchTags(ruleErrors)),

      deleteRule: ({ params }) =>
        Caller.use(({ id }) => repo.deleteRule(id, params.rule_id)).pipe(Effect.catchTags(ruleErrors)),

      getSettings: () => Caller.use(({ id }) => repo.getSettings(id)).pipe(Effect.catch(databaseAway)),

      updateSettings: ({ payload }) =>
        Caller.use(({ id }) => repo.updateSettings(id, payload)).pipe(Effect.catch(databaseAway)),
    })
  }),
)
