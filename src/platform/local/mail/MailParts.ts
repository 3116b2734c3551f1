// Serves the parts of a stored mail to a browser.
import { Effect, type Layer, Option, Schema } from "effect"
import { HttpRouter, HttpServerResponse } from "effect/http"
import type { Gate } from "../../../http/handlers/pages/Console.ts"
import { errorReply } from "../../../lib/http/Replies.ts"
import { MAP_CONTENT_ID } from "../../../services/alerts/Mailer.ts"
import { MAIL_SANDBOX, MailPart } from "../LocalApi.ts"
import { MailStore, type StoredMail } from "./MailStore.ts"

type Response = HttpServerResponse.HttpServerResponse

// A mail needs its inline styles and its map, and may run or fetch nothing.
const HEADERS = {
  "content-security-policy": `default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'none'; frame-ancestors 'self'; sandbox ${MAIL_SANDBOX}`,
  "cache-control": "no-store",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
}

/** Does what a mail program does: it puts the map in its place, and opens links in a new tab. */
const pageOf = ({ html, map }: StoredMail): string =>
  html
    .replace("<head>", '<head><base target="_blank">')
    .replace(`src="cid:${MAP_CONTENT_ID}"`, `src="data:image/png;base64,${Buffer.from(map ?? []).toString("base64")}"`)

const REPLIES: Readonly<Record<MailPart, (mail: StoredMail) => Response>> = {
  html: (mail) => HttpServerResponse.text(pageOf(mail), { contentType: "text/html; charset=utf-8", headers: HEADERS }),
  text: ({ text }) => HttpServerResponse.text(text, { contentType: "text/plain; charset=utf-8", headers: HEADERS }),
  csv: ({ csv, csv_filename }) =>
    csv === null
      ? errorReply(404, "This mail has no attachment")
      : HttpServerResponse.uint8Array(csv, {
          contentType: "text/csv; charset=utf-8",
          headers: {
            ...HEADERS,
            "content-security-policy": "default-src 'none'",
            "content-disposition": `attachment; filename="${csv_filename}"`,
          },
        }),
}

const decodePath = Schema.decodeUnknownOption(
  Schema.Struct({ id: Schema.String.check(Schema.isPattern(/^\d{1,9}$/)), part: MailPart }),
)

export const layer = (gate: Gate): Layer.Layer<never, never, HttpRouter.HttpRouter | MailStore> =>
  HttpRouter.use(
    Effect.fnUntraced(function* (router) {
      const store = yield* MailStore

      const reply = Effect.gen(function* () {
        const path = Option.getOrUndefined(decodePath(yield* HttpRouter.params))
        const mail = path && (yield* store.find(Number(path.id)))
        return path && mail ? REPLIES[path.part](mail) : errorReply(404, "Mail not found")
      }).pipe(Effect.catch(({ message }) => Effect.succeed(errorReply(503, message))))

      yield* router.add("GET", "/local/mails/:id/:part", (request) =>
        Effect.matchEffect(gate(request), { onSuccess: () => reply, onFailure: Effect.succeed }),
      )
    }),
  )
