import { once } from "node:events"
import { createServer, type Server } from "node:net"
import { Aedes } from "aedes"
import { parseJson } from "./httpStub.ts"
import { freePort, listenOnLoopback } from "./network.ts"

/** A real MQTT broker that records each login. Stopping it forgets its sessions. */
export async function startBroker() {
  const port = await freePort()
  const logins: Array<{ clientId: string; username: string | undefined; password: string | undefined }> = []
  const published: Array<{ topic: string; json: ReturnType<typeof parseJson> }> = []
  const rules = { acceptsLogins: true, acceptsSubscriptions: true }
  let running: { aedes: Aedes; server: Server } | undefined

  async function start() {
    const aedes = await Aedes.createBroker({
      authenticate(client, username, password, done) {
        logins.push({ clientId: client.id, username, password: password?.toString() })
        done(null, rules.acceptsLogins)
      },
      authorizeSubscribe: (_client, subscription, done) => done(null, rules.acceptsSubscriptions ? subscription : null),
    })
    aedes.on(
      "publish",
      ({ topic, payload }, client) => client && published.push({ topic, json: parseJson(String(payload)) }),
    )
    const server = createServer((socket) => aedes.handle(socket))
    await listenOnLoopback(server, port)
    running = { aedes, server }
  }

  async function stop() {
    const stopping = running
    running = undefined
    stopping?.server.close()
    stopping?.aedes.close()
    if (stopping) await once(stopping.aedes, "closed")
  }

  const publish = (topic: string, payload: string) =>
    new Promise((resolve) =>
      running?.aedes.publish({ cmd: "publish", topic, payload, qos: 1, dup: false, retain: false }, resolve),
    )

  await start()
  return { port, logins, published, rules, start, stop, publish }
}
