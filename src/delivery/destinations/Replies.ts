// Reads a service's reply: whether it took the message, why not, and how long it wants to be left alone.
import { Duration, Option, Redacted, Schema } from "effect"
import { type DestinationFields, MASK } from "../../domain/alerts/Destination.ts"
import { type DestinationFormat, FORMATS } from "../../domain/alerts/DestinationFormat.ts"
import { isTransientStatus } from "../../domain/notices/Backoff.ts"
import { shorten } from "../../lib/Strings.ts"
import { DeliveryError } from "../../services/alerts/Delivery.ts"
import type { WebhookReply } from "../../services/alerts/Webhooks.ts"

type Target = Pick<DestinationFields, "format" | "url" | "key">

const MAX_REASON_LENGTH = 200
/** A longer text is a page and no reason, and may have been cut in the middle of a secret. */
const MAX_PLAIN_REPLY_LENGTH = 1000

const reader = <A>(schema: Schema.Codec<A>): ((body: string) => A | undefined) => {
  const decode = Schema.decodeUnknownOption(Schema.fromJsonString(schema))
  return (body) => Option.getOrUndefined(decode(body))
}

const Seconds = Schema.Finite.check(Schema.isGreaterThanOrEqualTo(0))

const telegramRefusal = reader(Schema.Struct({ ok: Schema.Literal(false), error_code: Schema.optionalKey(Schema.Int) }))
const telegramPause = reader(Schema.Struct({ parameters: Schema.Struct({ retry_after: Seconds }) }))
const discordPause = reader(Schema.Struct({ retry_after: Seconds }))

/** The seconds to wait after a 429, for the services that do not say so in `Retry-After` alone. */
const PAUSES: Partial<Record<DestinationFormat, (body: string) => number | undefined>> = {
  discord: (body) => discordPause(body)?.retry_after,
  telegram: (body) => telegramPause(body)?.parameters.retry_after,
  // It never says, and allows one more message every five seconds.
  ntfy: () => 5,
}

const explanation = reader(
  Schema.Union([
    // PagerDuty.
    Schema.Struct({ errors: Schema.NonEmptyArray(Schema.String) }),
    // Telegram.
    Schema.Struct({ description: Schema.String }),
    // Discord and Mattermost.
    Schema.Struct({ message: Schema.String }),
    // ntfy, then Google Chat and Teams.
    Schema.Struct({ error: Schema.Union([Schema.String, Schema.Struct({ message: Schema.String })]) }),
  ]),
)

const reasonIn = (body: string): string => {
  const said = explanation(body)
  if (said === undefined) return body.length > MAX_PLAIN_REPLY_LENGTH || /^\s*[<[{]/.test(body) ? "" : body
  if ("errors" in said) return said.errors.join("; ")
  if ("description" in said) return said.description
  if ("message" in said) return said.message
  return typeof said.error === "string" ? said.error : said.error.message
}

const decoded = (part: string): string => new URLSearchParams(`part=${part.replaceAll("&", "%26")}`).get("part") ?? part

/** Every part of the URL after its host, and the key, in each form in which a server may quote them. Longest first. */
const secretsOf = ({ url, key }: Target): ReadonlyArray<string> => {
  const { username, password, pathname, search } = new URL(Redacted.value(url))
  const values = search.split(/[?&]/).map((pair) => pair.slice(pair.indexOf("=") + 1))
  const segments = pathname.split("/").flatMap((segment) => [segment, ...segment.replace(/^bot/, "").split(":")])
  const credentials = Buffer.from(`${decoded(username)}:${decoded(password)}`).toString("base64")
  return [username, password, credentials, ...segments, ...values, key === null ? "" : Redacted.value(key)]
    .flatMap((part) => [part, decoded(part), decoded(part.replaceAll("+", "%2B")), encodeURIComponent(part)])
    .filter((part) => part.length >= 3)
    .toSorted((a, b) => b.length - a.length)
}

const scrubbed = (reason: string, target: Target): string => {
  const patterns = secretsOf(target).map((secret) => {
    const literal = secret.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")
    // A short part, such as "api", would also match within ordinary words.
    return secret.length < 8 ? `(?<![a-z\\d])${literal}(?![a-z\\d])` : literal
  })
  // Any other URL may be the acknowledgement link, quoted from the message.
  return reason.replace(new RegExp(["https?://\\S+", ...patterns].join("|"), "gi"), MASK)
}

/** Undefined if the service took the message. The error's text holds no secret. */
export const refusalIn = ({ status, body, retryAfter }: WebhookReply, target: Target): DeliveryError | undefined => {
  const { format } = target
  const isSuccess = status >= 200 && status < 300
  const refused = format === "telegram" ? telegramRefusal(body) : undefined
  if (isSuccess && refused === undefined) return undefined

  const code = isSuccess ? (refused?.error_code ?? status) : status
  const seconds = code === 429 ? PAUSES[format]?.(body) : undefined
  const reason =
    code >= 300 && code < 400
      ? "redirects are not followed"
      : scrubbed(reasonIn(body), target)
          .replace(/[\s\p{Cc}\p{Cf}]+/gu, " ")
          .trim()
  const who = format === "standard" ? "the webhook" : FORMATS[format].name
  return new DeliveryError({
    message: `${who} answered ${code}${reason === "" ? "" : `: ${shorten(reason, MAX_REASON_LENGTH)}`}`,
    retryable: isTransientStatus(code),
    retryAfter:
      seconds === undefined ? retryAfter : Duration.max(Duration.seconds(seconds), retryAfter ?? Duration.zero),
  })
}
