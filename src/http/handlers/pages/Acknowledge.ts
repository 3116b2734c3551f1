// The page behind a message's acknowledgement link, which needs no sign-in. Mail scanners open links, so opening it only
// shows a button, and the button's POST does the acknowledging.
import { createHash } from "node:crypto"
import { Array as Arr, Effect, type Layer, Option, String as Str } from "effect"
import { HttpRouter, type HttpServerRequest, HttpServerResponse } from "effect/http"
import { type Language, languageFor } from "../../../domain/Locale.ts"
import { PHRASES } from "../../../domain/messages/Phrases.ts"
import { ACKNOWLEDGE_PATH } from "../../../domain/messages/Wording.ts"
import type { HistoryItem } from "../../../domain/notices/Notice.ts"
import { hazardsOf } from "../../../domain/Risk.ts"
import { explain } from "../../../lib/Explain.ts"
import { escapeHtml } from "../../../lib/Html.ts"
import { LinkTokens } from "../../../services/alerts/LinkTokens.ts"
import { NoticeRepo } from "../../../services/alerts/NoticeRepo.ts"

type Response = HttpServerResponse.HttpServerResponse

const STYLE =
  "body{font:18px/1.5 system-ui,sans-serif;max-width:30em;margin:2em auto;padding:0 1em;color:#1b1f24;background:#fff}" +
  "h1{font-size:1.4em;line-height:1.25}" +
  "button{font:inherit;font-weight:bold;padding:.7em 1.4em;border:0;border-radius:6px;background:#39424d;color:#fff}"

// The URL holds the token, so it must reach no cache, no search engine and no other site.
const HEADERS = {
  "content-security-policy": `default-src 'none'; style-src 'sha256-${createHash("sha256").update(STYLE).digest("base64")}'; form-action 'self'; frame-ancestors 'none'`,
  "cache-control": "no-store",
  "referrer-policy": "no-referrer",
  "x-robots-tag": "noindex",
  "x-content-type-options": "nosniff",
}

const page = (
  status: number,
  language: Language,
  title: string,
  paragraphs: ReadonlyArray<string>,
  button?: string,
): Response =>
  HttpServerResponse.text(
    `<!doctype html>
<html lang="${language}">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title><style>${STYLE}</style></head>
<body><main><h1>${escapeHtml(title)}</h1>
${paragraphs.map((text) => `<p>${escapeHtml(text)}</p>`).join("\n")}
${button === undefined ? "" : `<form method="post"><button>${escapeHtml(button)}</button></form>`}
</main></body></html>
`,
    { status, contentType: "text/html; charset=utf-8", headers: HEADERS },
  )

const summaryOf = ({ drill, reason, levels, network_id, period }: HistoryItem, language: Language): string => {
  const say = PHRASES[language]
  const isAlert = reason === "first_notice" || reason === "escalation"
  const risks = hazardsOf(levels).flatMap((hazard) => {
    const level = levels[hazard]
    return isAlert && level ? say.risk(say.hazards[hazard], say.levels[level]) : []
  })
  return Str.capitalize([...(drill ? [say.drill] : []), ...risks, say.network(network_id), period].join(", "))
}

const pageOf = (notices: ReadonlyArray<HistoryItem>, language: Language): Response => {
  const say = PHRASES[language]
  const notice = notices.find(({ acknowledged_at }) => acknowledged_at === null) ?? notices[0]
  if (notice === undefined) return page(404, language, say.page.invalid, [say.page.invalidNote])
  const { acknowledged_at: at, acknowledged_by: by } = notice
  const summary = summaryOf(notice, language)
  return at === null || by === null
    ? page(200, language, say.page.ask, [summary, say.page.explanation], say.acknowledge)
    : page(200, language, say.page.done, [
        summary,
        say.page.takenBy(
          by,
          new Date(at).toLocaleString(say.locale, { dateStyle: "long", timeStyle: "short", timeZone: "UTC" }),
        ),
      ])
}

export const layer: Layer.Layer<never, never, HttpRouter.HttpRouter | LinkTokens | NoticeRepo> = HttpRouter.use(
  Effect.fnUntraced(function* (router) {
    const [tokens, repo] = [yield* LinkTokens, yield* NoticeRepo]

    const noticesOf = Effect.fnUntraced(function* (token: string, method: string) {
      const deliveryId = Option.getOrUndefined(yield* tokens.verify(token))
      if (deliveryId === undefined) return []
      const notices = yield* repo.noticesOfDelivery(deliveryId)
      const delivery = notices.flatMap(({ deliveries }) => deliveries).find(({ id }) => id === deliveryId)
      if (method !== "POST" || delivery === undefined) return notices
      return yield* Effect.forEach(notices, ({ id, network_id }) =>
        repo.acknowledge({ networks: [network_id] }, id, delivery.recipient ?? delivery.channel),
      )
    })

    const handle = ({ url, method }: HttpServerRequest.HttpServerRequest): Effect.Effect<Response> => {
      const query = new URLSearchParams(url.slice(ACKNOWLEDGE_PATH.length))
      const language = languageFor(query.get("lang"))
      const { unavailable, unavailableNote } = PHRASES[language].page
      return noticesOf(query.get("token") ?? "", method).pipe(
        Effect.catchTag("NoticeNotFound", () => Effect.succeed(Arr.empty<HistoryItem>())),
        Effect.map((notices) => pageOf(notices, language)),
        Effect.catch((error) =>
          Effect.as(
            Effect.logWarning("Cannot follow an acknowledgement link", explain(error)),
            page(503, language, unavailable, [unavailableNote]),
          ),
        ),
      )
    }

    yield* router.add("GET", ACKNOWLEDGE_PATH, handle)
    yield* router.add("POST", ACKNOWLEDGE_PATH, handle)
  }),
)
