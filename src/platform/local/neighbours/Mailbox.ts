import { Context, Effect, Layer, Schema } from "effect"
import { HttpRouter, HttpServerRequest, HttpServerResponse } from "effect/http"
import { SqlClient } from "effect/sql"
import { withQueryTimeout } from "../../../layers/postgres/QueryTimeout.ts"
import { tokenOf } from "../../../lib/http/BearerToken.ts"
import { errorReply } from "../../../lib/http/Replies.ts"
import { rowsOf } from "../../../lib/sql/Query.ts"
import { TokenVerifier } from "../../../services/access/TokenVerifier.ts"
import type { StorageError } from "../../../services/StorageError.ts"
import { MailboxEvent } from "../LocalApi.ts"

const MAX_EVENTS = 1000

/** Stands in for nudging-tool: it de-duplicates as that does, and keeps the events instead of sending mail. */
export class Mailbox extends Context.Service<
  Mailbox,
  {
    /** False for an event that it already has. */
    readonly receive: (event: MailboxEvent) => Effect.Effect<boolean, StorageError>
    /** The newest thousand, oldest first. */
    readonly events: Effect.Effect<ReadonlyArray<MailboxEvent>, StorageError>
  }
>()("celine-grid/platform/local/neighbours/Mailbox") {}

const make = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient

  return Mailbox.of({
    receive: Effect.fn("Mailbox.receive")(function* (event) {
      const key = JSON.stringify([event.facts.scenario, event.user_id, event.community_id, event.facts.period])
      const stored = yield* sql`
        INSERT INTO local.mailbox (deduplication_key, event) VALUES (${key}, ${JSON.stringify(event)}::text::json)
        ON CONFLICT DO NOTHING RETURNING id`
      yield* sql`DELETE FROM local.mailbox WHERE id IN (SELECT id FROM local.mailbox ORDER BY id DESC OFFSET ${MAX_EVENTS})`
      return stored.length > 0
    }, withQueryTimeout),
    events: sql`SELECT event FROM local.mailbox ORDER BY id`.pipe(
      rowsOf(Schema.Struct({ event: MailboxEvent })),
      Effect.map((rows) => rows.map((row) => row.event)),
      withQueryTimeout,
    ),
  })
})

export const layer: Layer.Layer<Mailbox, never, SqlClient.SqlClient> = Layer.effect(Mailbox, make)

/** nudging-tool's one route that the grid service calls. */
export const layerIngestRoute: Layer.Layer<never, never, HttpRouter.HttpRouter | Mailbox | TokenVerifier> =
  HttpRouter.use(
    Effect.fnUntraced(function* (router) {
      const mailbox = yield* Mailbox
      const verifier = yield* TokenVerifier

      const ingest = Effect.gen(function* () {
        const token = yield* Effect.fromNullishOr(tokenOf(yield* HttpServerRequest.HttpServerRequest, "authorization"))
        if (!(yield* verifier.verify(token)).scopes.includes("nudging.ingest"))
          return errorReply(403, "missing nudging.ingest scope")
        return (yield* mailbox.receive(yield* HttpServerRequest.schemaBodyJson(MailboxEvent)))
          ? HttpServerResponse.jsonUnsafe({ status: "ok" })
          : HttpServerResponse.jsonUnsafe(
              { detail: { error: "suppressed", reason: "all_rules_dedup" } },
              { status: 409 },
            )
      }).pipe(
        Effect.catchTag(["NoSuchElementError", "TokenRejected"], () =>
          Effect.succeed(errorReply(401, "A valid token is required")),
        ),
        Effect.catchTag(["SchemaError", "HttpServerError"], ({ message }) => Effect.succeed(errorReply(422, message))),
        Effect.catch(({ message }) => Effect.succeed(errorReply(503, message))),
      )
      yield* router.add("POST", "/admin/ingest-event", ingest)
    }),
  )
