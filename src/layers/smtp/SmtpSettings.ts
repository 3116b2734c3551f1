import { domainToASCII } from "node:url"
import { Redacted } from "effect"
import { parseRecipients } from "../../domain/alerts/Recipients.ts"
import { value } from "../../lib/config/Values.ts"

export interface SmtpServer {
  readonly host: string
  readonly port: number
  /** TLS from the first byte. Otherwise it begins with STARTTLS, if the server offers that. */
  readonly isImplicitTls: boolean
  readonly login: { readonly user: string; readonly password: Redacted.Redacted } | undefined
}

export interface Sender {
  readonly name: string
  readonly address: string
  /** In ASCII, as a `Message-ID` needs it. */
  readonly domain: string
}

export interface SmtpConfig {
  readonly server: SmtpServer
  readonly from: Sender
  /** The file of authorities to trust in place of the system's. */
  readonly caFile: string | undefined
  readonly concurrency: number
}

const decoded = (text: string): string | undefined => {
  try {
    return decodeURIComponent(text)
  } catch {
    return undefined
  }
}

// Other programs take options such as `?ignoreTLS=true` here. They would not be honoured, so they are refused.
export const SmtpUrl = value<SmtpServer>(
  "smtp://HOST:PORT or smtps://HOST:PORT, with USER:PASSWORD@ percent-encoded if there is a login, and no path or options",
  (text) => {
    const url = URL.canParse(text) ? new URL(text) : undefined
    if (!url || !/^smtps?:$/.test(url.protocol) || url.hostname === "" || url.port === "0") return undefined
    const [user, password] = [decoded(url.username), decoded(url.password)]
    if (user === undefined || password === undefined || (user === "") !== (password === "")) return undefined
    if (url.pathname.length > 1 || /[?#]/.test(text)) return undefined
    const isImplicitTls = url.protocol === "smtps:"
    return {
      host: url.hostname.replace(/^\[(.*)\]$/, "$1"),
      port: Number(url.port || (isImplicitTls ? 465 : user === "" ? 25 : 587)),
      isImplicitTls,
      login: user === "" ? undefined : { user, password: Redacted.make(password) },
    }
  },
)

export const MailFrom = value<Sender>("one address, alone or as Name <address>", (text) => {
  const { addresses, rejected } = parseRecipients(text)
  const [address] = addresses
  if (address === undefined || addresses.length > 1 || rejected.length > 0 || /\p{Cc}/u.test(text)) return undefined
  const name = /^"?(.*?)"?\s*</.exec(text)?.[1] ?? ""
  return { name, address, domain: domainToASCII(address.slice(address.lastIndexOf("@") + 1)) }
})
