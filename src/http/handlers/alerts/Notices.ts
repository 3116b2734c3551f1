import { DateTime, Effect, Redacted } from "effect"
import { HttpApiBuilder, HttpApiSchema } from "effect/http-api"
import { planTest, testRuleOf } from "../../../domain/notices/TestNotice.ts"
import { AlertRepo } from "../../../services/alerts/AlertRepo.ts"
import { Channels, findReceivers, renderPlan } from "../../../services/alerts/Channels.ts"
import { NoticeRepo } from "../../../services/alerts/NoticeRepo.ts"
import { Api } from "../../api/Api.ts"
import { NotFound } from "../../api/Errors.ts"
import { Caller } from "../../api/Middleware.ts"
import { databaseAway, tooMany } from "../../Replies.ts"
import { ownNetwork } from "../User.ts"

const DEFAULT_PAGE_SIZE = 50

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
      history: Effect.fnUntraced(function* ({ query: { cursor, limit = DEFAULT_PAGE_SIZE } }) {
        // One more than is shown tells whether there is a next page.
        const found = yield* notices.history(yield* Caller, { after: cursor, limit: limit + 1 })
        const items = found.slice(0, limit)
        return { items, next_cursor: found.length > limit ? (items.at(-1)?.id ?? null) : null }
      }, Effect.catch(databaseAway)),

      retry: ({ params }) =>
        Caller.use((caller) => notices.retry(caller, params.id)).pipe(
          Effect.catchTags({
            NoticeNotFound: () => new NotFound({ detail: "Notice not found" }),
            StorageError: databaseAway,
          }),
        ),

      sendTest: Effect.fnUntraced(
        function* () {
          const caller = yield* Caller
          const rule = testRuleOf(yield* repo.getSettings(caller.id), yield* ownNetwork)
          const receivers = yield* findReceivers(channels, [rule])
          const plan = planTest(rule, receivers, yield* DateTime.now, () => crypto.randomUUID())
          return yield* notices.recordTest(caller, yield* renderPlan(channels, plan, () => Effect.succeed([])))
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
