import { Effect } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import { actorOf, type AdminAction } from "../../../domain/alerts/RuleAudit.ts"
import type { NetworkId } from "../../../domain/NetworkId.ts"
import { Conflict } from "../../../lib/http/Errors.ts"
import { databaseAway } from "../../../lib/http/Replies.ts"
import { AlertRepo } from "../../../services/alerts/AlertRepo.ts"
import { NoticeRepo } from "../../../services/alerts/NoticeRepo.ts"
import { Api } from "../../api/Api.ts"
import { Caller } from "../../api/Middleware.ts"
import { MAX_RULES_LISTED } from "../../api/TeamApi.ts"
import { ruleErrors } from "./Alerts.ts"
import { paged } from "./Paging.ts"

export const layer = HttpApiBuilder.group(
  Api,
  "team",
  Effect.fnUntraced(function* (handlers) {
    const repo = yield* AlertRepo
    const notices = yield* NoticeRepo

    const administer = Effect.fnUntraced(function* (
      action: AdminAction,
      params: { readonly network_id: NetworkId; readonly rule_id: string },
    ) {
      const actor = actorOf(yield* Caller)
      const request = { action, actor, networkId: params.network_id, ruleId: params.rule_id }
      const { rule, isChanged } = yield* repo.administerRule(request)
      if (isChanged)
        yield* Effect.annotateLogs(Effect.logInfo(`An administrator ${action} a rule`), {
          actor: actor.user_id,
          owner: rule.user_id,
          network_id: rule.network_id,
          rule_id: rule.id,
        })
      // This only updates the history sooner, so a failure is ignored. The outbox checks again before each attempt.
      if (action !== "resumed") yield* Effect.ignore(notices.stopUnwanted(rule.user_id))
      return rule
    }, Effect.catchTags(ruleErrors))

    return handlers.handleAll({
      listRules: ({ params, query: { user_id, offset = 0, limit = MAX_RULES_LISTED } }) =>
        Effect.catch(repo.networkRules(params.network_id, { userId: user_id, offset, limit }), databaseAway),

      updateRule: ({ params, payload }) =>
        administer(payload.active ? "resumed" : "paused", params).pipe(
          Effect.catchTag(
            "PausedByOwner",
            () => new Conflict({ detail: "No administrator paused this rule: only its owner can resume it" }),
          ),
        ),

      deleteRule: ({ params }) =>
        administer("deleted", params).pipe(
          Effect.asVoid,
          Effect.catchTag("PausedByOwner", (error) => Effect.die(error)),
        ),

      history: ({ params, query }) => paged(query, (page) => notices.networkHistory(params.network_id, page)),

      auditLog: ({ params, query }) => paged(query, (page) => repo.auditLog({ networks: [params.network_id] }, page)),

      ownAuditLog: ({ query }) =>
        Caller.use(({ id, networks }) => paged(query, (page) => repo.auditLog({ networks, ownerId: id }, page))),
    })
  }),
)
