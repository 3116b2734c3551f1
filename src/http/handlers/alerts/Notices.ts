import { DateTime, Effect, Redacted } from "effect"
import { HttpApiBuilder, HttpApiSchema } from "effect/http-api"
import { planTest, testRuleOf } from "../../../domain/notices/TestNotice.ts"
import { NotFound } from "../../../lib/http/Errors.ts"
import { databaseAway, tooMany } from "../../../lib/http/Replies.ts"
import { AlertRepo } from "../../../services/alerts/AlertRepo.ts"
import { Channels } from "../../../services/alerts/Channels.ts"
import { NoticeRepo } from "../../../services/alerts/NoticeRepo.ts"
import { Api } from "../../api/Api.ts"
import { Caller } from "../../api/Middleware.ts"
import { namedOrOwnNetwork } from "../User.ts"
import { paged } from "./Paging.ts"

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

    return handlers.handleAll({
      history: ({ query }) =>
        Caller.use(({ id, networks }) => {
          const shown = networks.filter((network) => network === (query.network_id ?? network))
          return paged(query, (page) => notices.history({ id, networks: shown }, page))
        }),

      retry: ({ params }) =>
        Caller.use((caller) => notices.retry(caller, params.id)).pipe(
          Effect.catchTags({
            NoticeNotFound: () => new NotFound({ detail: "Notice not found" }),
            StorageError: databaseAway,
          }),
        ),

      sendTest: Effect.fnUntraced(
        function* ({ query }) {
          const caller = yield* Caller
          const rule = testRuleOf(yield* repo.getSettings(caller.id), yield* namedOrOwnNetwork(query.network_id))
          const receivers = yield* channels.receiversOf([rule])
          const plan = planTest(rule, receivers, yield* DateTime.now, () => crypto.randomUUID())
          return yield* notices.recordTest(caller, yield* channels.render(plan, () => Effect.succeed([])))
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
