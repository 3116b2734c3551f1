import net from "node:net"
import { unescape } from "node:querystring"
import { Duration, Redacted } from "effect"

/** Longer than the service waits for any query. */
const SILENCE_MILLIS = 15_000

/** The driver's own reading of a URL, which it does not share with a socket of ours. */
const endpointOf = (url: URL): net.NetConnectOpts => {
  const host = url.searchParams.get("host") ?? (unescape(url.hostname).replace(/^\[(.*)\]$/, "$1") || "localhost")
  const port = Number(url.searchParams.get("port") ?? (url.port || 5432))
  return host.startsWith("/") ? { path: `${host}/.s.PGSQL.${port}` } : { host, port, noDelay: true }
}

/**
 * A connection that closes when nothing has passed for a while. After a failover an answer may never come, and no
 * timeout of ours reaches a BEGIN or a COMMIT, nor the cluster's mailbox and shutdown.
 */
export const openDatabaseSocket = (url: Redacted.Redacted, silence: Duration.Input = SILENCE_MILLIS): net.Socket => {
  const socket = net.connect(endpointOf(new URL(Redacted.value(url))))
  return socket.setTimeout(Duration.toMillis(silence), () => socket.destroy())
}
