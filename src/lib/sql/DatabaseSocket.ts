import net from "node:net"
import { unescape } from "node:querystring"
import { Duration, Redacted } from "effect"

/** Longer than the service waits for any query. */
const SILENCE_MILLIS = 15_000

/** Reads host and port from the URL as the driver does, because it does not pass them to a custom socket. */
const endpointOf = (url: URL): net.NetConnectOpts => {
  const host = url.searchParams.get("host") ?? (unescape(url.hostname).replace(/^\[(.*)\]$/, "$1") || "localhost")
  const port = Number(url.searchParams.get("port") ?? (url.port || 5432))
  return host.startsWith("/") ? { path: `${host}/.s.PGSQL.${port}` } : { host, port, noDelay: true }
}

/**
 * A socket that closes after a period without traffic. After a failover a reply may never come, and the query timeout
 * does not cover BEGIN, COMMIT, or the cluster's mailbox and shutdown.
 */
export const openDatabaseSocket = (url: Redacted.Redacted, silence: Duration.Input = SILENCE_MILLIS): net.Socket => {
  const socket = net.connect(endpointOf(new URL(Redacted.value(url))))
  return socket.setTimeout(Duration.toMillis(silence), () => socket.destroy())
}
