import { createServer } from "node:http"
import type { Socket } from "node:net"
import { expect, it } from "vitest"
import { listenOnLoopback } from "../../support/network.ts"
import { upstreamOf } from "./support.ts"

const RESET = expect.stringMatching(/ECONNRESET|socket hang up/)

/** A server that drops the calls which `drops` picks. `calls` says for each whether its connection was new. */
async function startServer(drops: (isReused: boolean) => boolean, drop = (socket: Socket) => socket.resetAndDestroy()) {
  const used = new WeakSet<Socket>()
  const calls: Array<string> = []
  const server = createServer(({ socket }, response) => {
    const isReused = used.has(socket)
    used.add(socket)
    calls.push(isReused ? "reused" : "new")
    if (drops(isReused)) drop(socket)
    else response.end("{}")
  })
  const url = `http://127.0.0.1:${await listenOnLoopback(server)}`
  return { url, calls, [Symbol.dispose]: () => server.close().closeAllConnections() }
}

it.each([
  ["resets", (socket: Socket) => socket.resetAndDestroy()],
  ["closes", (socket: Socket) => socket.destroy()],
])("tries once more, on a new connection, when the twin %s those that were kept open", async (_, drop) => {
  using server = await startServer((isReused) => isReused, drop)
  await using twin = await upstreamOf({}, server.url)
  expect(await Promise.all([twin.get(), twin.get(), twin.get()])).toEqual([200, 200, 200])
  expect(await twin.get()).toBe(200)
  expect(server.calls).toEqual(["new", "new", "new", "reused", "new"])
})

it("tries no third time, and no second after a new connection is reset", async () => {
  let isDown = false
  using server = await startServer(() => isDown)
  await using twin = await upstreamOf({}, server.url)
  expect(await twin.get()).toBe(200)
  isDown = true
  expect([await twin.get(), await twin.get()]).toEqual([RESET, RESET])
  expect(server.calls).toEqual(["new", "reused", "new", "new"])
})

it("leaves a call to nudging-tool, which is no read, to the outbox", async () => {
  using server = await startServer((isReused) => isReused)
  await using nudging = await upstreamOf({}, server.url, {}, "nudging")
  expect([await nudging.get(), await nudging.get()]).toEqual([200, RESET])
  expect(server.calls).toEqual(["new", "reused"])
})
