// Effect's `HttpServer` on a Node server of our own. `NodeHttpServer.layer` does not serve here for two reasons: it
// lets no handler run before the router, and its stop cuts off an answer that a slow reader has not yet received.

import { type IncomingMessage, type RequestListener, Server, type ServerResponse } from "node:http"
import type { Socket } from "node:net"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import { Context, type Duration, Effect, Layer, Predicate, Schedule, Scope } from "effect"
import { HttpServer, HttpServerError } from "effect/http"
import { NetAddress } from "effect/net"
import { makeTlsListener } from "../transport/tls/TlsListener.ts"
import { Transport } from "../transport/TransportFile.ts"

/** Real proxies forward tokens and cookies of tens of kilobytes, and a pan of the map makes a long URL. */
export const MAX_HEADER_BYTES = 128 * 1024

/** Longer than the 60 s for which load balancers keep a connection, so that they never write to one as it closes. */
const KEEP_ALIVE_MILLIS = 75_000

/** How long a stop waits for the answers that are under way. */
export const StopTimeout = Context.Reference<Duration.Input>("celine-grid/lib/http/StopTimeout", {
  defaultValue: () => "20 seconds",
})

export interface ListenAddress {
  readonly host: string
  readonly port: number
}

/** Sees each request before the router does, and returns true if it has answered it. */
export const BeforeRouter = Context.Reference<(request: IncomingMessage, response: ServerResponse) => boolean>(
  "celine-grid/lib/http/BeforeRouter",
  { defaultValue: () => () => false },
)

const unavailable: RequestListener = (_request, response) =>
  void response.writeHead(503, { "cache-control": "no-store", "retry-after": "1" }).end("service unavailable")

class DrainingServer extends Server {
  /** Each open connection, with its latest answer. */
  readonly #answers = new Map<Socket, ServerResponse | undefined>()

  constructor(handler: RequestListener) {
    super({ maxHeaderSize: MAX_HEADER_BYTES, keepAliveTimeout: KEEP_ALIVE_MILLIS }, (request, response) => {
      // During a stop, a proxy must not send its next request on a connection that is about to close.
      if (!this.listening) response.setHeader("connection", "close")
      if (this.#answers.has(request.socket)) this.#answers.set(request.socket, response)
      handler(request, response)
    })
    this.on("connection", (socket) => {
      this.#answers.set(socket, undefined)
      socket.once("close", () => this.#answers.delete(socket))
    })
  }

  /**
   * `close` calls this. Node's own version keeps a connection that has not asked for anything yet, and closes one whose
   * answer is complete but not yet sent.
   */
  override closeIdleConnections(): void {
    for (const [socket, answer] of this.#answers) {
      if (answer === undefined || answer.writableFinished) socket.destroy()
      else if (!answer.headersSent) answer.setHeader("connection", "close")
    }
  }
}

const listen = (
  server: Server,
  { host, port }: ListenAddress,
): Effect.Effect<NetAddress.SocketAddress, HttpServerError.ServeError> =>
  Effect.callback<void, Error>((resume) => {
    const fail = (error: Error): void => resume(Effect.fail(error))
    server.once("error", fail).listen({ host, port }, () => {
      server.off("error", fail)
      resume(Effect.void)
    })
  }).pipe(
    Effect.flatMap(() => {
      const bound = server.address()
      return Predicate.isObjectKeyword(bound)
        ? Effect.fromResult(NetAddress.inetAddressFromIpString(bound.address, bound.port))
        : Effect.die("A TCP server has no address")
    }),
    Effect.mapError((cause) => new HttpServerError.ServeError({ cause })),
  )

/** Stops taking connections, and closes each open one as soon as its answer has been sent. */
const drain = (server: Server, timeout: Duration.Input): Effect.Effect<void> =>
  Effect.callback<void>((resume) => void server.close(() => resume(Effect.void))).pipe(
    Effect.raceFirst(
      Effect.repeat(
        Effect.sync(() => server.closeIdleConnections()),
        Schedule.spaced("100 millis"),
      ),
    ),
    Effect.timeoutOption(timeout),
    // Effect cannot interrupt the writing of a large answer. For a reader that has stalled, only this ends it.
    Effect.andThen(Effect.sync(() => server.closeAllConnections())),
  )

const make = Effect.fnUntraced(function* (where: ListenAddress) {
  const secured = yield* makeTlsListener
  let handler = unavailable
  const server = secured(new DrainingServer((request, response) => handler(request, response)))
  const stop = yield* Effect.cached(drain(server, yield* StopTimeout))
  const address = yield* Effect.acquireRelease(listen(server, where), () => stop)

  return HttpServer.make({
    address,
    serve: Effect.fnUntraced(function* (app, middleware) {
      const beforeRouter = yield* BeforeRouter
      const scope = yield* Scope.fork(yield* Effect.scope, "parallel")
      const router = yield* NodeHttpServer.makeHandler(app, { scope, middleware })
      handler = (request, response) => {
        if (!beforeRouter(request, response)) router(request, response)
      }
      // Added last, so it runs first: requests finish before their scope is closed.
      yield* Effect.addFinalizer(() => stop)
    }),
  })
})

/** Takes the API's port, with the TLS of `transport.yaml` if that has any, and answers 503 until it has routes. */
export const layer = (where: ListenAddress) =>
  Layer.merge(Layer.effect(HttpServer.HttpServer, make(where)), NodeHttpServer.layerHttpServices)

export const logAddress: Effect.Effect<void, never, HttpServer.HttpServer | Transport> = Effect.gen(function* () {
  const url = HttpServer.formatAddress((yield* HttpServer.HttpServer).address)
  yield* Effect.logInfo(`Listening on ${(yield* Transport).listeners?.length ? url.replace("http", "https") : url}`)
})
