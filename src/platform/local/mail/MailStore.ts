import { Context, Effect, Layer, Queue, Schema, Stream } from "effect"
import { SqlClient } from "effect/sql"
import { withQueryTimeout } from "../../../layers/postgres/QueryTimeout.ts"
import { isoTimestamp, rowsOf } from "../../../lib/sql/Query.ts"
import { type Mail, MailTooLarge } from "../../../services/alerts/Mailer.ts"
import type { StorageError } from "../../../services/StorageError.ts"
import { MailSummary } from "../LocalApi.ts"

export interface MailLimits {
  readonly mails: number
  readonly bytesPerMail: number
  readonly totalBytes: number
}

export const MAIL_LIMITS: MailLimits = { mails: 200, bytesPerMail: 8 * 2 ** 20, totalBytes: 64 * 2 ** 20 }

const StoredMail = Schema.Struct({
  ...MailSummary.fields,
  text: Schema.String,
  html: Schema.String,
  map: Schema.NullOr(Schema.Uint8Array),
  csv: Schema.NullOr(Schema.Uint8Array),
})
export type StoredMail = typeof StoredMail.Type

/** The newest mails that `local` has sent, or would have sent if it had a mail server. */
export class MailStore extends Context.Service<
  MailStore,
  {
    /** Does nothing if it already has a mail with that Message-ID. */
    readonly keep: (mail: Mail) => Effect.Effect<void, MailTooLarge | StorageError>
    /** Oldest first. */
    readonly list: Effect.Effect<ReadonlyArray<MailSummary>, StorageError>
    readonly find: (id: number) => Effect.Effect<StoredMail | undefined, StorageError>
    /** The mails kept since this start, for one reader. */
    readonly arrivals: Stream.Stream<Pick<StoredMail, "message_id" | "to" | "subject" | "text">>
  }
>()("celine-grid/platform/local/mail/MailStore") {}

const make = Effect.fnUntraced(function* (limits: MailLimits) {
  const sql = yield* SqlClient.SqlClient
  const arrivals = yield* Queue.sliding<Stream.Success<MailStore["Service"]["arrivals"]>>(limits.mails)
  const summary = sql.literal(
    `id, message_id, recipient AS "to", subject, ${isoTimestamp("sent_at")} AS sent_at, csv_filename`,
  )

  const dropOldest = sql`
    DELETE FROM local.mails WHERE id IN (
      SELECT id FROM (
        SELECT id, count(*) OVER newer AS mails, sum(bytes) OVER newer AS bytes
        FROM local.mails WINDOW newer AS (ORDER BY id DESC)) totals
      WHERE mails > ${limits.mails} OR bytes > ${limits.totalBytes})`

  return MailStore.of({
    keep: Effect.fn("MailStore.keep")(function* ({ messageId, to, subject, text, html, map, csv }) {
      const csvBytes = csv && new TextEncoder().encode(csv.content)
      const bytes = Buffer.byteLength(text) + Buffer.byteLength(html) + (map?.length ?? 0) + (csvBytes?.length ?? 0)
      if (bytes > limits.bytesPerMail)
        return yield* new MailTooLarge({ message: `${to}: the mail is too large for the local mailbox` })
      const stored = yield* sql`
        INSERT INTO local.mails (message_id, recipient, subject, plain_text, html, map, csv_filename, csv, bytes)
        VALUES (${messageId}, ${to}, ${subject}, ${text}, ${html}, ${map ?? null}, ${csv?.filename ?? null},
          ${csvBytes ?? null}, ${bytes})
        ON CONFLICT (message_id) DO NOTHING RETURNING id`.pipe(
        Effect.tap(() => dropOldest),
        withQueryTimeout,
      )
      if (stored.length > 0) yield* Queue.offer(arrivals, { message_id: messageId, to, subject, text })
    }),
    list: sql`SELECT ${summary} FROM local.mails ORDER BY id`.pipe(rowsOf(MailSummary), withQueryTimeout),
    find: (id) =>
      sql`SELECT ${summary}, plain_text AS text, html, map, csv FROM local.mails WHERE id = ${id}`.pipe(
        rowsOf(StoredMail),
        Effect.map(([mail]) => mail),
        withQueryTimeout,
      ),
    arrivals: Stream.fromQueue(arrivals),
  })
})

export const layer = (limits: MailLimits = MAIL_LIMITS): Layer.Layer<MailStore, never, SqlClient.SqlClient> =>
  Layer.effect(MailStore, make(limits))
