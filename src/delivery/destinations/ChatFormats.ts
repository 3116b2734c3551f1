// The request that each chat service takes. docs/destinations.md lists their sizes.
import { Redacted } from "effect"
import type { DestinationFields } from "../../domain/alerts/Destination.ts"
import type { DestinationFormat } from "../../domain/alerts/DestinationFormat.ts"
import type { MessageText } from "../../domain/messages/MessageText.ts"
import type { WebhookPost } from "../../services/alerts/Webhooks.ts"
import { fit, withinBytes, withinCharacters } from "./Fitting.ts"
import { GOOGLE_CHAT, layOutIn, MARKDOWN, PLAIN, SLACK } from "./Layout.ts"
import { teamsBodyOf } from "./TeamsCard.ts"

export type ChatFormat = Exclude<DestinationFormat, "standard" | "pagerduty">

type Request = (text: MessageText, destination: Pick<DestinationFields, "url" | "key">) => WebhookPost

const json = (url: Redacted.Redacted, body: object): WebhookPost => ({ url, body: JSON.stringify(body) })

const DISCORD_SUPPRESS_EMBEDS = 4

const ntfyPriority = ({ kind, level, isDrill }: MessageText): string => {
  if (isDrill) return "default"
  return level === "ALERT" ? "urgent" : kind === "alert" || kind === "no_forecast" ? "high" : "default"
}

export const CHAT_REQUESTS: Readonly<Record<ChatFormat, Request>> = {
  slack: (text, { url }) =>
    json(url, { text: fit(text, layOutIn(SLACK), withinCharacters(3999)), unfurl_links: false, unfurl_media: false }),

  mattermost: (text, { url }) => json(url, { text: fit(text, layOutIn(MARKDOWN), withinCharacters(16_383)) }),

  // Half of the 28 KB, in case Teams counts two bytes for each character.
  teams: (text, { url }) => ({ url, body: fit(text, teamsBodyOf, withinBytes(14_000)) }),

  // Any other field is refused. The 32,000 bytes are for the whole message, with what Google adds to it.
  google_chat: (text, { url }) => json(url, { text: fit(text, layOutIn(GOOGLE_CHAT), withinBytes(28_000)) }),

  discord: (text, { url }) => {
    const target = new URL(Redacted.value(url))
    // Without this, Discord also answers 204 for a message that it has not saved.
    target.searchParams.set("wait", "true")
    return json(Redacted.make(target.href), {
      content: fit(text, layOutIn(MARKDOWN), withinCharacters(2000)),
      allowed_mentions: { parse: [] },
      flags: DISCORD_SUPPRESS_EMBEDS,
    })
  },

  // The parameters move to the body, since Telegram is not known to read both at once.
  telegram: (text, { url }) => {
    const target = new URL(Redacted.value(url))
    const [chat, thread] = [target.searchParams.get("chat_id"), target.searchParams.get("message_thread_id")]
    target.search = ""
    return json(Redacted.make(target.href), {
      chat_id: chat,
      ...(thread !== null && { message_thread_id: Number(thread) }),
      text: fit(text, layOutIn(PLAIN), withinCharacters(4096)),
      link_preview_options: { is_disabled: true },
    })
  },

  // A body that reaches 4,096 bytes becomes an attachment. No name goes into a header.
  ntfy: (text, { url, key }) => ({
    url,
    body: fit(text, layOutIn(PLAIN), withinBytes(4095)),
    contentType: "text/plain; charset=utf-8",
    headers: { "x-priority": ntfyPriority(text) },
    bearerToken: key ?? undefined,
  }),
}
