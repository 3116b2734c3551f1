import { Schema } from "effect"

export const DestinationFormat = Schema.Literals([
  "standard",
  "slack",
  "mattermost",
  "teams",
  "google_chat",
  "discord",
  "telegram",
  "ntfy",
  "pagerduty",
])
export type DestinationFormat = typeof DestinationFormat.Type

interface FormatInfo {
  readonly name: string
  /** The hosts of its public service. */
  readonly hosts?: RegExp
  readonly key?: "required" | "optional"
  /** It answers 2xx before it acts on a message, and may then still drop it. */
  readonly isOnlyAccepted?: boolean
}

export const FORMATS: Readonly<Record<DestinationFormat, FormatInfo>> = {
  standard: { name: "Standard webhook" },
  slack: { name: "Slack", hosts: /^hooks\.slack(-gov)?\.com$/ },
  mattermost: { name: "Mattermost" },
  teams: {
    name: "Microsoft Teams",
    hosts: /\.(logic\.azure|api\.powerplatform|webhook\.office)\.com$/,
    isOnlyAccepted: true,
  },
  google_chat: { name: "Google Chat", hosts: /^chat\.googleapis\.com$/ },
  discord: { name: "Discord", hosts: /^((ptb|canary)\.)?discord(app)?\.com$/ },
  telegram: { name: "Telegram", hosts: /^api\.telegram\.org$/ },
  ntfy: { name: "ntfy", hosts: /^ntfy\.sh$/, key: "optional" },
  pagerduty: { name: "PagerDuty", hosts: /^events\.(eu\.)?pagerduty\.com$/, key: "required", isOnlyAccepted: true },
}

export const isDestinationFormat: (given: unknown) => given is DestinationFormat = Schema.is(DestinationFormat)

/** Whether a delivered message on this channel of the history is only known to have been accepted. */
export const isOnlyAccepted = (channel: string): boolean =>
  isDestinationFormat(channel) && FORMATS[channel].isOnlyAccepted === true

const parse = (url: string): URL | undefined => (URL.canParse(url.trim()) ? new URL(url.trim()) : undefined)

/** The format of the public service that a URL belongs to, if any. */
export const formatOfHost = (url: string): DestinationFormat | undefined => {
  const host = parse(url)?.hostname.replace(/\.$/, "") ?? ""
  return DestinationFormat.literals.find((format) => FORMATS[format].hosts?.test(host))
}

/** The format to suggest for a URL. For a server of the user's own, it is a guess. */
export const formatOfUrl = (url: string): DestinationFormat | undefined => {
  const { hostname = "", pathname = "" } = parse(url) ?? {}
  const guess = /\/hooks\/[a-z\d]{26}$/.test(pathname)
    ? "mattermost"
    : hostname.startsWith("ntfy.")
      ? "ntfy"
      : undefined
  return formatOfHost(url) ?? guess
}

/** Workflows and ntfy take any body, so a program of the user's own may be reading the webhook's there. */
const TAKES_ANY_BODY = /\.(logic\.azure|api\.powerplatform)\.com\/|^ntfy\.|^hooks\.slack\.com\/(triggers|workflows)\//

/** What to do in place of saving a chat's URL as the `webhook_url`. If it is certain, no call there could ever work. */
export const adviceOnWebhook = (url: string): { readonly advice: string; readonly isCertain: boolean } | undefined => {
  const format = formatOfUrl(url)
  if (format === undefined) return undefined
  const { hostname = "", pathname = "" } = parse(url) ?? {}
  return {
    advice: `${FORMATS[format].name} cannot show this webhook's body: add it as a destination with the format ${format}`,
    isCertain: formatOfHost(url) !== undefined && !TAKES_ANY_BODY.test(hostname + pathname),
  }
}
