import { once } from "node:events"
import net from "node:net"
import { setTimeout as sleep } from "node:timers/promises"

export async function listenOnLoopback(server: net.Server, port = 0) {
  await once(server.listen(port, "127.0.0.1"), "listening")
  const address = server.address()
  if (address === null || typeof address === "string") throw new Error("the server has no port")
  return address.port
}

export async function freePort() {
  const server = net.createServer()
  const port = await listenOnLoopback(server)
  await once(server.close(), "close")
  return port
}

/** Polls until `probe` gives something truthy. The limit only ends a hung test; it measures nothing. */
export async function until<A>(what: string, probe: () => A | Promise<A>, seconds = 60) {
  for (const deadline = Date.now() + seconds * 1000; Date.now() < deadline; await sleep(50)) {
    const value = await probe()
    if (value) return value
  }
  throw new Error(`gave up waiting for ${what}`)
}
