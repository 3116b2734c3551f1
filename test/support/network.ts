import { randomInt } from "node:crypto"
import { once } from "node:events"
import net from "node:net"
import { setTimeout as sleep } from "node:timers/promises"

export async function listenOnLoopback(server: net.Server, port = 0) {
  await once(server.listen(port, "127.0.0.1"), "listening")
  const address = server.address()
  if (address === null || typeof address === "string") throw new Error("the server has no port")
  return address.port
}

// Below the ports that the kernel hands out, which any socket could take before their owner listens.
const [FIRST_PORT, PORT_COUNT] = [12_000, 20_000]
let cursor = randomInt(PORT_COUNT)

/** A port for a process that is yet to start. */
export async function freePort() {
  for (let tries = 0; tries < 100; tries++) {
    const server = net.createServer()
    const port = await listenOnLoopback(server, FIRST_PORT + (cursor++ % PORT_COUNT)).catch(() => undefined)
    if (port === undefined) continue
    await once(server.close(), "close")
    return port
  }
  throw new Error("found no free port")
}

/** Polls until `probe` gives something truthy. The limit only ends a hung test; it measures nothing. */
export async function until<A>(what: string, probe: () => A | Promise<A>, seconds = 60) {
  for (const deadline = Date.now() + seconds * 1000; Date.now() < deadline; await sleep(50)) {
    const value = await probe()
    if (value) return value
  }
  throw new Error(`gave up waiting for ${what}`)
}
