import net from "node:net"
import { listenOnLoopback } from "./network.ts"

/** Stands between a client and PostgreSQL, and fails as a network does. */
export async function startDatabaseProxy(databaseUrl: string) {
  const url = new URL(databaseUrl)
  const target = { host: url.hostname, port: Number(url.port) }
  const sockets = new Set<net.Socket>()
  const state = {
    /** The next answer that holds this text is lost with its connection, after the server has acted. */
    loseAnswerWith: "",
    /** Connections stay open, and nothing passes. */
    isSilent: false,
  }

  const server = net.createServer((client) => {
    const database = net.connect(target)
    for (const socket of [client, database]) {
      sockets.add(socket)
      socket.on("error", () => {})
      socket.on("close", () => [client, database].forEach((each) => each.destroy()))
    }
    client.on("data", (chunk) => state.isSilent || database.write(chunk))
    database.on("data", (chunk) => {
      if (state.loseAnswerWith !== "" && chunk.includes(state.loseAnswerWith)) {
        state.loseAnswerWith = ""
        client.destroy()
      } else if (!state.isSilent) client.write(chunk)
    })
  })
  url.port = String(await listenOnLoopback(server))

  return Object.assign(state, {
    url: url.href,
    [Symbol.dispose]() {
      server.close()
      for (const socket of sockets) socket.destroy()
    },
  })
}
