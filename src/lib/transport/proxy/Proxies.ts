// Which proxy a URL goes through, by HTTPS_PROXY, HTTP_PROXY and NO_PROXY.
import { unescape } from "node:querystring"
import { Effect, Option, Predicate, Redacted, Schema } from "effect"
import type { Environment } from "../../config/DotEnv.ts"
import { unset, value } from "../../config/Values.ts"
import { type Exemption, exemptionOf, isLoopback } from "./NoProxy.ts"

export interface ProxyServer {
  /** It has no credentials, so it may be shown. */
  readonly origin: string
  /** The value of `Proxy-Authorization`. */
  readonly authorization: Redacted.Redacted | undefined
}

export interface Proxies {
  readonly https: ProxyServer | undefined
  readonly http: ProxyServer | undefined
  readonly exemptions: ReadonlyArray<Exemption>
  /** What is set but cannot be used. Each names its variable, and never shows a value. */
  readonly problems: ReadonlyArray<string>
}

/** Any text passes here. These are often set for a whole machine, so one meant for another program stops no start. */
export const ProxyVariables = Schema.Struct({
  HTTPS_PROXY: unset(Schema.String),
  HTTP_PROXY: unset(Schema.String),
  NO_PROXY: unset(Schema.String),
})

const EXPECTED = "http://HOST:PORT or https://HOST:PORT, with USER:PASSWORD@ percent-encoded if there is a login"

const decodeServer = Schema.decodeOption(
  value<ProxyServer>(EXPECTED, (text) => {
    const url = URL.parse(text.includes("://") ? text : `http://${text}`)
    // An unescaped `/`, `?` or `#` in a password would turn the login into the host, which is shown.
    if (url === null || !/^https?:$/.test(url.protocol) || url.pathname !== "/" || /[?#]/.test(text)) return undefined
    const login = `${unescape(url.username)}:${unescape(url.password)}`
    return {
      origin: url.origin,
      authorization: login === ":" ? undefined : Redacted.make(`Basic ${Buffer.from(login).toString("base64")}`),
    }
  }),
)

export const proxiesOf = (environment: Environment): Proxies => {
  const read = (name: string, scheme: string): { server?: ProxyServer; problem?: string } => {
    const text = environment[name]?.trim()
    if (!text) return {}
    return Option.match(decodeServer(text), {
      onSome: (server) => ({ server }),
      onNone: () => ({ problem: `${name} must be ${EXPECTED}. It is not used, so ${scheme} URLs are called directly` }),
    })
  }
  const [https, http] = [read("HTTPS_PROXY", "https"), read("HTTP_PROXY", "http")]
  const entries = (https.server ?? http.server) ? (environment.NO_PROXY?.match(/[^\s,]+/g) ?? []) : []
  const exemptions = entries.map(exemptionOf)
  const unread = exemptions.flatMap((exemption, index) =>
    exemption ? [] : `NO_PROXY, entry ${index + 1}, must be a name, an IP address, a network or *. It exempts no host`,
  )
  return {
    https: https.server,
    http: http.server,
    exemptions: exemptions.filter(Predicate.isNotUndefined),
    problems: [https.problem, http.problem, ...unread].filter(Predicate.isNotUndefined),
  }
}

/** Undefined if the URL is called directly. */
export const proxyFor = ({ https, http, exemptions }: Proxies, url: URL): ProxyServer | undefined =>
  isLoopback(url) || exemptions.some((covers) => covers(url)) ? undefined : url.protocol === "https:" ? https : http

/** The proxies in use, in words. Undefined if there is none. */
export const describeProxies = ({ https, http }: Proxies): string | undefined =>
  [https && `${https.origin} for https URLs (HTTPS_PROXY)`, http && `${http.origin} for http URLs (HTTP_PROXY)`]
    .filter(Predicate.isNotUndefined)
    .join(", and ") || undefined

/** Says at the start which proxies `callers` go through, and what is set but cannot be used. */
export const logProxies = Effect.fnUntraced(function* (proxies: Proxies, callers: string): Effect.fn.Return<void> {
  const inUse = describeProxies(proxies)
  if (inUse !== undefined) yield* Effect.logInfo(`The proxy for ${callers} is ${inUse}`)
  for (const problem of proxies.problems) yield* Effect.logError(`Invalid configuration: ${problem}`)
})
