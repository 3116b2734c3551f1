import { get, type IncomingMessage } from "node:http"
import { buffer } from "node:stream/consumers"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { Effect, Layer, ManagedRuntime } from "effect"
import { HttpServer, HttpServerResponse } from "effect/http"
import { expect, it } from "vitest"
import * as HttpListener from "../../src/lib/http/HttpListener.ts"
import { Transport } from "../../src/lib/transport/TransportFile.ts"
import { isListening, until } from "../support/network.ts"

it("lets a slow reader have the whole of an answer that was written before the stop", async () => {
  // More than the kernel's buffers take.
  const body = Buffer.alloc(32 * 1024 * 1024, "map")
  const server = ManagedRuntime.make(
    HttpServer.serve(Effect.succeed(HttpServerResponse.uint8Array(body))).pipe(
      Layer.provideMerge(HttpListener.layer({ host: "127.0.0.1", port: 0 })),
      Layer.provide([Layer.succeed(Transport, { file: "", environment: {} }), NodeServices.layer]),
    ),
  )
  const url = HttpServer.formatAddress((await server.runPromise(HttpServer.HttpServer)).address)
  const unread = await new Promise<IncomingMessage>((resolve) => get(url, resolve))

  const stopped = server.dispose()
  await until("the port to close", async () => !(await isListening(Number(new URL(url).port))))
  expect((await buffer(unread)).equals(body)).toBe(true)
  await stopped
})
