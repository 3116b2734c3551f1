import http from "node:http"
import https from "node:https"
import net from "node:net"
import type { Duplex } from "node:stream"
import tls from "node:tls"
import * as NodeHttpClient from "@effect/platform-node/NodeHttpClient"
import { Duration, Effect, type FileSystem, Predicate, Schema, type Scope } from "effect"
import type { HttpClient, HttpClientError } from "effect/http"
import type { InvalidConfiguration } from "../config/Environment.ts"
import { explain } from "../Explain.ts"
import { POOL_OPTIONS } from "./HttpTransport.ts"
import { objectionTo } from "./tls/PeerCheck.ts"
import { contextOptionsOf, type TlsMaterial, watchMaterial } from "./tls/TlsMaterial.ts"
import type { Cluster, Transport } from "./TransportFile.ts"

/** Nothing was sent, so another endpoint can be tried without harm. */
export class ConnectFailure extends Schema.TaggedError<ConnectFailure>()("ConnectFailure", {
  message: Schema.String,
}) {}

type Done = (error: Error | null, socket: Duplex) => void

const DEFAULT_CONNECT_TIMEOUT = Duration.seconds(5)

/** The pool gets a socket only once it is connected and verified, so that no token goes to an untrusted peer. */
const handOver = (
  socket: net.Socket,
  readyEvent: string,
  limit: Duration.Duration,
  check: () => string | undefined,
  done: Done,
): void => {
  const finish = (problem: string | undefined): void => {
    clearTimeout(deadline)
    socket.off("error", onError).off(readyEvent, onReady)
    if (problem === undefined) return done(null, socket)
    done(new ConnectFailure({ message: problem }), socket.on("error", () => undefined).destroy())
  }
  const deadline = setTimeout(() => finish(`no connection within ${Duration.format(limit)}`), Duration.toMillis(limit))
  const onError = (error: Error): void => finish(explain(error))
  const onReady = (): void => finish(check())
  socket.on("error", onError).on(readyEvent, onReady)
}

const resetsOnReuse = new WeakSet<object>()

/** The peer dropped a connection that had been kept open, perhaps before the request was even written to it. */
export const isResetOnReuse = ({ reason: { cause } }: HttpClientError.HttpClientError): boolean =>
  cause instanceof Error && resetsOnReuse.has(cause)

/** Effect's client does not give Node's `reusedSocket`, so the pool marks such errors itself. */
const watchForReset = (agent: http.Agent, request: http.ClientRequest): void => {
  request.prependOnceListener("error", (error) => {
    if (!Predicate.hasProperty(error, "code") || (error.code !== "ECONNRESET" && error.code !== "EPIPE")) return
    resetsOnReuse.add(error)
    // After a restart the other idle connections are dead too, and the next try must not get one.
    for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy()
  })
}

const addressOf = ({ host, port }: http.ClientRequestArgs): { host: string; port: number } => ({
  host: host ?? "localhost",
  port: Number(port),
})

/** A client with a cluster's TLS settings and its limit on connecting. It follows no redirect. */
export const makeClusterClient = Effect.fnUntraced(function* (
  { tls_context, connect_timeout = DEFAULT_CONNECT_TIMEOUT, retry_policy }: Cluster,
  path: string,
  maxSockets: number = POOL_OPTIONS.maxSockets,
): Effect.fn.Return<HttpClient.HttpClient, InvalidConfiguration, Transport | FileSystem.FileSystem | Scope.Scope> {
  const { common_tls_context: common = {}, sni } = tls_context ?? {}
  const material = tls_context === undefined ? undefined : yield* watchMaterial(common, `${path}.tls_context`)
  // Shorter than `per_try_timeout`, so that a connection which hangs is reported as a failure to connect.
  const limit = Duration.min(connect_timeout, Duration.times(retry_policy?.per_try_timeout ?? Duration.infinity, 0.9))
  const madeWith = new WeakMap<Duplex, TlsMaterial | undefined>()

  class PlainAgent extends http.Agent {
    override createConnection(options: http.ClientRequestArgs, done: Done): undefined {
      handOver(net.connect({ ...addressOf(options), noDelay: true }), "connect", limit, () => undefined, done)
    }

    override reuseSocket(socket: Duplex, request: http.ClientRequest): void {
      super.reuseSocket(socket, request)
      watchForReset(this, request)
    }
  }

  class SecureAgent extends https.Agent {
    override createConnection(options: http.ClientRequestArgs, done: Done): undefined {
      const [address, current] = [addressOf(options), material?.()]
      const servername = sni ?? (net.isIP(address.host) === 0 ? address.host : undefined)
      const socket = tls.connect({
        ...address,
        ...(current && contextOptionsOf(current, current.identities)),
        ...(servername !== undefined && { servername }),
        // `objectionTo` verifies the peer instead. Names in `verify_subject_alt_name` replace the host name check.
        rejectUnauthorized: false,
        ...(common.validation_context?.verify_subject_alt_name && { checkServerIdentity: () => undefined }),
      })
      madeWith.set(socket.setNoDelay(), current)
      handOver(socket, "secureConnect", limit, () => objectionTo(socket, common.validation_context), done)
    }

    override reuseSocket(socket: Duplex, request: http.ClientRequest): void {
      super.reuseSocket(socket, request)
      watchForReset(this, request)
    }

    // Closes a connection made with older TLS files. A busy one would otherwise outlive a rotation or a revocation.
    override keepSocketAlive(socket: Duplex): unknown {
      return madeWith.get(socket) === material?.() && super.keepSocketAlive(socket)
    }
  }

  // Node keeps only 256 idle connections unless told, and would close and reopen the rest between batches.
  const pool = { ...POOL_OPTIONS, maxSockets, maxFreeSockets: maxSockets }
  const owned = <A extends http.Agent>(agent: A): Effect.Effect<A, never, Scope.Scope> =>
    Effect.as(
      Effect.addFinalizer(() => Effect.sync(() => agent.destroy())),
      agent,
    )
  return yield* Effect.provideService(NodeHttpClient.makeNodeHttp, NodeHttpClient.HttpAgent, {
    http: yield* owned(new PlainAgent(pool)),
    https: yield* owned(new SecureAgent(pool)),
  })
})
