import dns from "node:dns"
import http from "node:http"
import https from "node:https"
import { syncBuiltinESMExports } from "node:module"
import net from "node:net"
import tls from "node:tls"
import { onTestFinished, vi } from "vitest"
import { newAuthority } from "./certificates.ts"
import { listenOnLoopback } from "./network.ts"

/**
 * Until the test ends, this process knows only the given names, where null is a lookup that hangs. It asks no DNS
 * server, and connects to no IP address but loopback.
 */
export function stayOnLoopback(names: Record<string, Array<string> | null> = {}) {
  const known: typeof names = { localhost: ["127.0.0.1"], "127.0.0.1": ["127.0.0.1"], ...names }
  const resolve = async (name: string) => {
    const addresses = known[name]
    if (addresses === undefined) throw Object.assign(new Error(name), { code: "ENOTFOUND" })
    return addresses === null ? new Promise<never>(() => {}) : addresses.map((address) => ({ address, family: 4 }))
  }
  const lookup: net.LookupFunction = (name, { all }, done) =>
    void resolve(name).then(
      (found) => (all ? done(null, found) : done(null, found[0]?.address ?? "", 4)),
      (error) => done(error, []),
    )
  const real = {
    lookup: dns.lookup,
    promised: dns.promises.lookup,
    connect: Reflect.get(net.Socket.prototype, "connect"),
  }
  Object.assign(dns, { lookup })
  Object.assign(dns.promises, { lookup: resolve })
  syncBuiltinESMExports()
  const connect = vi.spyOn(net.Socket.prototype, "connect").mockImplementation(function (this: net.Socket, ...args) {
    const host = String(Reflect.get(Object(args.flat()[0]), "host"))
    if (net.isIP(host) !== 0 && host !== "127.0.0.1") throw new Error(`a test tried to connect to ${host}`)
    return Reflect.apply(real.connect, this, args)
  })
  onTestFinished(() => {
    connect.mockRestore()
    Object.assign(dns, { lookup: real.lookup })
    Object.assign(dns.promises, { lookup: real.promised })
    syncBuiltinESMExports()
  })
}

/** A certificate for the names, which this process trusts until the test ends. */
export async function trustedCertificate(...names: Array<string>) {
  const [authority, before] = [await newAuthority(), tls.getCACertificates()]
  tls.setDefaultCACertificates([...before, authority.ca])
  onTestFinished(() => tls.setDefaultCACertificates(before))
  const { key, cert } = await authority.issue(names)
  return { key, cert }
}

async function listenForTest(server: net.Server) {
  const sockets = new Set<net.Socket>()
  server.on("connection", (socket) => sockets.add(socket.on("close", () => sockets.delete(socket))))
  onTestFinished(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  return { port: await listenOnLoopback(server), sockets }
}

function splice(socket: NodeJS.ReadWriteStream & { destroy: () => void }, port: number) {
  const onward = net.connect(port, "127.0.0.1")
  onward.on("error", () => socket.destroy())
  socket.on("error", () => onward.destroy()).on("close", () => onward.destroy())
  socket.pipe(onward).pipe(socket)
}

export const portOf = ({ url }: { url: string }) => Number(new URL(url).port)

/** Puts TLS in front of a plain server on loopback, and returns its port. */
export const behindTls = async (server: { url: string }, certificate: tls.TlsOptions) =>
  (await listenForTest(tls.createServer(certificate, (socket) => splice(socket, portOf(server))))).port

export const PROXY_PASSWORD = "pr@xy-secret"
export const PROXY_AUTHORIZATION = `Basic ${btoa(`grid:${PROXY_PASSWORD}`)}`

/** A real proxy that wants a login. It maps each `host:port` of `routes` to a loopback port, and refuses the rest. */
export async function startProxy(routes: Record<string, number>, certificate?: tls.TlsOptions) {
  const state = { asked: new Array<string>(), isSilent: false }
  const admit = ({ method, url, headers }: http.IncomingMessage, authority: string) => {
    state.asked.push(`${method} ${url}`)
    if (headers["proxy-authorization"] !== PROXY_AUTHORIZATION) return { refusal: 407 }
    const port = routes[authority]
    return port === undefined ? { refusal: 403 } : { port }
  }
  const server: http.Server = certificate ? https.createServer(certificate) : http.createServer()
  server.on("connect", (request, socket) => {
    const { port, refusal } = admit(request, request.url ?? "")
    socket.on("error", () => {})
    if (state.isSilent) return void socket.resume().on("end", () => socket.destroy())
    if (port === undefined) return void socket.end(`HTTP/1.1 ${refusal} No\r\ncontent-length: 0\r\n\r\n`)
    socket.write("HTTP/1.1 200 Connection established\r\n\r\n")
    splice(socket, port)
  })
  server.on("request", (request, response) => {
    const url = new URL(request.url ?? "")
    const { port, refusal } = admit(request, `${url.hostname}:${url.port || 80}`)
    if (port === undefined) return void response.writeHead(refusal).end()
    const { "proxy-authorization": _, ...headers } = request.headers
    const options = { host: "127.0.0.1", port, method: request.method, path: url.pathname + url.search, headers }
    const onward = http.request(options, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers)),
    )
    request.pipe(onward.on("error", () => response.destroy()))
  })
  const { port, sockets } = await listenForTest(server)
  const origin = certificate ? `https://localhost:${port}` : `http://127.0.0.1:${port}`
  const url = origin.replace("//", `//grid:${encodeURIComponent(PROXY_PASSWORD)}@`)
  return Object.assign(state, { origin, url, sockets })
}
