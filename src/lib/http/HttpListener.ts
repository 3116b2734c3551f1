import { createServer, IncomingMessage, type Server, ServerResponse } from "node:http"
import type { Socket } from "node:net"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import { Effect, Layer } from "effect"
import { HttpServer } from "effect/http"
import { makeTlsListener } from "../transport/tls/TlsListener.ts"
import { Transport } from "../transport/TransportFile.ts"

/** Real proxies forward tokens and cookies of tens of kilobytes, and a pan of the map makes a long URL. */
export const MAX_HEADER_BYTES = 128 * 1024

/** Longer than the 60 s for which load balancers keep a connection, so that they never write to one as it closes. */
const KEEP_ALIVE_MILLIS = 75_000

/**
 * Corrects what Node counts as idle at a stop. It would wait for a connection that has asked for nothing yet, and cut
 * one whose answer is written but still on its way to a slow reader.
 */
const draining = (server: Server): Server => {
  const open = new Set<Socket>()
  const closeIdle = server.closeIdleConnections.bind(server)
  server.closeIdleConnections = (): void => {
    for (const socket of open) if (socket.bytesRead === 0) socket.destroy()
    // Node has no way to leave a connection out.
    const sending = [...open].filter((socket) => socket.writableLength > 0)
    for (const socket of sending) socket.destroy = () => socket
    closeIdle()
    for (const socket of sending) Reflect.deleteProperty(socket, "destroy")
    // One that is busy now would otherwise stay open, after its answer, until the stop's time is up.
    setTimeout(() => server.listening || open.size === 0 || server.closeIdleConnections(), 100).unref()
  }
  return server.on("connection", (socket) => open.add(socket.once("close", () => open.delete(socket))))
}

/** May answer a request before the router sees it, and otherwise calls `proceed`. */
export type Shortcut = (request: IncomingMessage, response: ServerResponse, proceed: () => void) => void

const withShortcut = (server: Server, shortcut: Shortcut | undefined): Server => {
  if (shortcut === undefined) return server
  const emit: (event: string, ...args: ReadonlyArray<unknown>) => boolean = server.emit.bind(server)
  server.emit = (event: string, ...args: ReadonlyArray<unknown>): boolean => {
    const [request, response] = args
    const isRequest = event === "request" && request instanceof IncomingMessage && response instanceof ServerResponse
    if (!isRequest || !server.listening) return emit(event, ...args)
    shortcut(request, response, () => emit(event, request, response))
    return true
  }
  return server
}

/** Takes the API's port, with the TLS of `transport.yaml` if that has any, and answers 503 until it has routes. */
export const layer = (listen: { readonly host: string; readonly port: number }, shortcut?: Shortcut) =>
  Layer.unwrap(
    Effect.map(makeTlsListener, (secured) =>
      NodeHttpServer.layer(
        () =>
          secured(
            withShortcut(
              draining(createServer({ maxHeaderSize: MAX_HEADER_BYTES, keepAliveTimeout: KEEP_ALIVE_MILLIS })),
              shortcut,
            ),
          ),
        listen,
      ),
    ),
  )

export const logAddress: Effect.Effect<void, never, HttpServer.HttpServer | Transport> = Effect.gen(function* () {
  const url = HttpServer.formatAddress((yield* HttpServer.HttpServer).address)
  yield* Effect.logInfo(`Listening on ${(yield* Transport).listeners?.length ? url.replace("http", "https") : url}`)
})
