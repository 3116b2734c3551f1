import { once } from "node:events"
import { get, type IncomingMessage } from "node:http"
import { connect } from "node:net"
import { buffer } from "node:stream/consumers"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { Effect, Latch, Layer, ManagedRuntime } from "effect"
import { HttpServer, HttpServerResponse } from "effect/http"
import { expect, it } from "vitest"
import * as HttpListener from "../../src/lib/http/HttpListener.ts"
import { Transport } from "../../src/lib/transport/TransportFile.ts"
import { isListening, until } from "../support/network.ts"

const serve = (reply: Effect.Effect<HttpServerResponse.HttpServerResponse>, stopMillis = 20_000) =>
  ManagedRuntime.make(
    HttpServer.serve(reply).pipe(
      Layer.provideMerge(HttpListener.layer({ host: "127.0.0.1", port: 0 })),
      Layer.provide([Layer.succeed(Transport, { file: "", environment: {} }), NodeServices.layer]),
      Layer.provide(Layer.succeed(HttpListener.StopTimeout, stopMillis)),
    ),
  )

it("lets a slow reader have the whole of an answer that was written before the stop", async () => {
  // More than the kernel's buffers take.
  const body = Buffer.alloc(32 * 1024 * 1024, "map")
  const server = serve(Effect.succeed(HttpServerResponse.uint8Array(body)))
  const url = HttpServer.formatAddress((await server.runPromise(HttpServer.HttpServer)).address)
  const unread = await new Promise<IncomingMessage>((resolve) => get(url, resolve))

  const stopped = server.dispose()
  await until("the port to close", async () => !(await isListening(Number(new URL(url).port))))
  expect((await buffer(unread)).equals(body)).toBe(true)
  await stopped
})

it("gives up on a reader that never reads", async () => {
  const server = serve(Effect.succeed(HttpServerResponse.uint8Array(Buffer.alloc(32 * 1024 * 1024))), 100)
  const url = HttpServer.formatAddress((await server.runPromise(HttpServer.HttpServer)).address)
  const unread = await new Promise<IncomingMessage>((resolve) => get(url, resolve))

  await server.dispose()
  await expect(buffer(unread)).rejects.toThrow("aborted")
})

it("closes a silent connection at once at a stop, and a busy one after its answer", async () => {
  const [asked, mayAnswer] = [Latch.makeUnsafe(), Latch.makeUnsafe()]
  const server = serve(asked.open.pipe(Effect.andThen(mayAnswer.await), Effect.as(HttpServerResponse.text("late"))))
  const url = HttpServer.formatAddress((await server.runPromise(HttpServer.HttpServer)).address)
  const silent = connect(Number(new URL(url).port), "127.0.0.1").resume()
  await once(silent, "connect")
  const reply = fetch(url)
  await Effect.runPromise(asked.await)

  const stopped = server.dispose()
  await once(silent, "close")
  mayAnswer.openUnsafe()
  expect(await (await reply).text()).toBe("late")
  expect((await reply).headers.get("connection")).toBe("close")
  await stopped
})
