import { once } from "node:events"
import net from "node:net"
import { setTimeout as sleep } from "node:timers/promises"

export async function listenOnLoopback(server: net.Server, port = 0) {
  await once(server.listen(port, "127.0.0.1"), "listening")
  const address = server.address()
  if (address === null || typeof address === "string") throw new Error("the server has no port")
  return address.port
}

/**
 * A port for a process that is yet to start. A connection stays open on it, so the kernel gives it to no other
 * socket, of this process or any other. Servers can still listen there, as they all set SO_REUSEADDR.
 */
export async function freePort() {
  const server = net.createServer()
  const port = await listenOnLoopback(server)
  const caller = net.connect(port, "127.0.0.1")
  const [[held]] = await Promise.all([once(server, "connection"), once(caller, "connect")])
  for (const socket of [caller, held]) socket.unref()
  server.close()
  return port
}

export async function isListening(port: number) {
  const socket = net.connect(port, "127.0.0.1")
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy())
}

/** Polls until `probe` gives something truthy. The limit only ends a hung test; it measures nothing. */
export async function until<A>(what: string, probe: () => A | Promise<A>, seconds = 60) {
  for (const deadline = Date.now() + seconds * 1000; Date.now() < deadline; await sleep(50)) {
    const value = await probe()
    if (value) return value
  }
  throw new Error(`gave up waiting for ${what}`)
}
