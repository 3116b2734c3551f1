// Turns a request into a destination's fields, and refuses what could not be honoured. No message quotes a secret.
import { Redacted, Result, Schema } from "effect"
import { type DestinationFields, type DestinationInput, MASK, maskedUrl, revealed } from "./Destination.ts"
import { type DestinationFormat, formatOfHost, FORMATS } from "./DestinationFormat.ts"

export class UnusableDestination extends Schema.TaggedError<UnusableDestination>()("UnusableDestination", {
  field: Schema.Literals(["format", "url", "key"]),
  message: Schema.String,
}) {}

export type Checked = Result.Result<DestinationFields, UnusableDestination>

const TELEGRAM_PARAMETERS = ["chat_id", "message_thread_id"]

const URL_FAULTS: Partial<Record<DestinationFormat, (url: URL) => string | undefined>> = {
  telegram: ({ pathname, searchParams }) => {
    if (!pathname.endsWith("/sendMessage") || !searchParams.get("chat_id")?.trim())
      return "must end in /sendMessage?chat_id= and the chat's id"
    if (!/^\d{1,15}$/.test(searchParams.get("message_thread_id") ?? "0"))
      return "must have a number as message_thread_id"
    const hasOthers = [...searchParams.keys()].some((name) => !TELEGRAM_PARAMETERS.includes(name))
    return hasOthers ? "may have no parameters but chat_id and message_thread_id" : undefined
  },
  discord: ({ pathname }) => (/\/(slack|github)\/?$/.test(pathname) ? "must not end in /slack or /github" : undefined),
  ntfy: ({ pathname }) => (/\/[\w-]{1,64}$/.test(pathname) ? undefined : "must end in the topic's name"),
}

const formatFault = ({ format, url }: DestinationInput): string | undefined => {
  const known = formatOfHost(url)
  // Teams shares its hosts with other Azure workflows, which may take any JSON.
  const fits = known === undefined || known === format || (known === "teams" && format === "standard")
  return fits ? undefined : `must be ${known}, since the URL belongs to ${FORMATS[known].name}`
}

const urlFault = ({ format, url }: DestinationInput): string | undefined =>
  url.includes(MASK) ? "is masked: enter the whole URL" : URL_FAULTS[format]?.(new URL(url))

const keyFault = ({ format, url, key }: DestinationInput): string | undefined => {
  const { name, key: use } = FORMATS[format]
  if (key === null) return use === "required" ? `is required for ${name}` : undefined
  if (use === undefined) return `must be left out, since ${name} takes no key`
  if (key.includes(MASK)) return "is masked: enter the whole key"
  if (format === "pagerduty")
    return /^[!-~]{32}$/.test(key) ? undefined : "must be the integration key of 32 characters"
  const { username, password } = new URL(url)
  if (username !== "" || password !== "") return "must be left out if the URL holds a user name or a password"
  return /^[!-~]+$/.test(key) ? undefined : "must be printable ASCII without spaces"
}

/** `input.url` must be a URL. A blank key means none. */
export const checkDestination = (input: DestinationInput): Checked => {
  const given = { ...input, key: input.key?.trim() || null }
  const faults = { format: formatFault(given), url: urlFault(given), key: keyFault(given) }
  for (const field of UnusableDestination.fields.field.literals) {
    const message = faults[field]
    if (message !== undefined) return Result.fail(new UnusableDestination({ field, message }))
  }
  const { url, key } = given
  return Result.succeed({ ...given, url: Redacted.make(url), key: key === null ? null : Redacted.make(key) })
}

/** A secret that is left out, or sent back as it was masked, stays. A key goes to no other format or server. */
export const checkChanges = (stored: DestinationFields, changes: Partial<DestinationInput>): Checked => {
  const before = revealed(stored)
  const { url, key, format = before.format } = changes
  const keptKey = format === before.format ? before.key : null
  const newUrl = url === undefined || url === maskedUrl(stored.url) ? before.url : url
  const isKeyKept = key === undefined || key === MASK
  const checked = checkDestination({ ...before, ...changes, url: newUrl, key: isKeyKept ? keptKey : key })
  return Result.isSuccess(checked) &&
    isKeyKept &&
    keptKey !== null &&
    new URL(newUrl).origin !== new URL(before.url).origin
    ? Result.fail(new UnusableDestination({ field: "key", message: "give the key again for another server" }))
    : checked
}
