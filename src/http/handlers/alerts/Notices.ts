import { DateTime, Effect, Redacted } from "effect"
import { HttpApiBuilder, HttpApiSchema } from "effect/http-api"
import { planTest, testRuleOf } from "../../../domain/notices/TestNotice.ts"
import type { Principal } from "../../../domain/Principal.ts"
import { NotFound } from "../../../lib/http/Errors.ts"
import { databaseAway, tooMany } from "../../../lib/http/Replies.ts"
import { Policy } from "../../../services/access/Policy.ts"
import { AlertRepo } from "../../../services/alerts/AlertRepo.ts"
import { Channels, type RiskSource } from "../../../services/alerts/Channels.ts"
import { NoticeRepo } from "../../../services/alerts/NoticeRepo.ts"
import { Api } from "../../api/Api.ts"
import { Caller } from "../../api/Middleware.ts"
import { namedOrOwnNetwork } from "../User.ts"
import { callerProfile } from "./CallerProfile.ts"
import { paged } from "./Paging.ts"

const NO_RISK: RiskSource = { reportOf: () => Effect.succeed([]), daysOf: () => Effect.succeed([]) }

const noticeErrors = {
  NoticeNotFound: (): Effect.Effect<never, NotFound> => Effect.fail(new NotFound({ detail: "Notice not found" })),
  StorageError: databaseAway,
}

const displayNameOf = ({ name, username, email, id }: Principal): string =>
  (name ?? username ?? email ?? id).slice(0, 255).replaceAll("\u0000", "").toWellFormed()

const reveal = (
  secret: Redacted.Redacted,
): HttpApiSchema.withHeaders<{ secret: string }, { "cache-control": "no-store" }> =>
  HttpApiSchema.withHeaders({ body: { secret: Redacted.value(secret) }, headers: { "cache-control": "no-store" } })

export const layer = HttpApiBuilder.group(
  Api,
  "notices",
  Effect.fnUntraced(function* (handlers) {
    const repo = yield* AlertRepo
    const notices = yield* NoticeRepo
    const channels = yield* Channels
    const policy = yield* Policy

    const administeredBy = (principal: Principal): Effect.Effect<ReadonlyArray<string>> =>
      Effect.filter(principal.networks, (networkId) =>
        Effect.map(
          policy.decide({ principal, action: "network.admin", networkId, operation: "update" }),
          ({ allow }) => allow,
        ),
      )

    return handlers.handleAll({
      history: ({ query }) =>
        Caller.use(({ id, networks }) => {
          const shown = networks.filter((network) => network === (query.network_id ?? network))
          return paged(query, (page) => notices.history({ id, networks: shown }, page))
        }),

      retry: ({ params }) =>
        Caller.use((caller) => notices.retry(caller, params.id)).pipe(Effect.catchTags(noticeErrors)),

      acknowledge: Effect.fnUntraced(function* ({ params }) {
        const caller = yield* Caller
        const by = displayNameOf(caller)
        return yield* Effect.catchTag(notices.acknowledge(caller, params.id, by), "NoticeNotFound", () =>
          Effect.flatMap(administeredBy(caller), (networks) => notices.acknowledge({ networks }, params.id, by)),
        )
      }, Effect.catchTags(noticeErrors)),

      sendTest: Effect.fnUntraced(
        function* ({ query }) {
          const caller = yield* Caller
          const networkId = yield* namedOrOwnNetwork(query.network_id)
          const rule = testRuleOf(yield* repo.updateSettings(caller.id, yield* callerProfile), networkId)
          const receivers = yield* channels.receiversOf([rule])
          const plan = planTest(rule, receivers, yield* DateTime.now, () => crypto.randomUUID())
          return yield* notices.recordTest(caller, yield* channels.render(plan, NO_RISK))
        },
        Effect.catchTags({
          TooManyTests: ({ retryAfterSeconds }) =>
            tooMany("tests", `Too many tests: try again in ${retryAfterSeconds} s`, retryAfterSeconds),
          StorageError: databaseAway,
        }),
      ),

      getSecret: () =>
        Caller.use(({ id }) => repo.webhookSecrets(id)).pipe(
          Effect.map(([current]) => reveal(current)),
          Effect.catch(databaseAway),
        ),

      rotateSecret: () =>
        Caller.use(({ id }) => repo.rotateWebhookSecret(id)).pipe(Effect.map(reveal), Effect.catch(databaseAway)),
    })
  }),
)
