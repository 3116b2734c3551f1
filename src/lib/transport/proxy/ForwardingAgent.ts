// `http-proxy-agent` 9.1 does this job, but takes the path `//other.example/` for another host, which would get past any
// check of the URL's host. With DEBUG set it also prints the proxy's login. We have filed no bug for either.
import { Agent, type ClientRequest } from "node:http"
import { connect, isIP, type Socket } from "node:net"
import { connect as connectTls } from "node:tls"
import { hostOf, portOf } from "./NoProxy.ts"

export interface Forwarding {
  readonly headers: Readonly<Record<string, string>>
  /** Closes the connection. */
  readonly signal: AbortSignal
}

const connectTo = (proxy: URL, signal: AbortSignal): Socket => {
  const options = { host: hostOf(proxy), port: Number(portOf(proxy)), signal }
  return proxy.protocol === "https:"
    ? connectTls({ ...options, ...(isIP(options.host) === 0 && { servername: options.host }) })
    : connect(options)
}

/** Gives a proxy the whole of an http URL of `server`. Many proxies open tunnels only to port 443. */
export const forwardingAgent = (proxy: URL, server: URL, { headers, signal }: Forwarding): Agent =>
  Object.assign(new Agent(), {
    addRequest: (request: ClientRequest): void => {
      request.path = `${server.origin}${request.path}`
      for (const [name, value] of Object.entries(headers)) request.setHeader(name, value)
      request.onSocket(connectTo(proxy, signal))
    },
  })
