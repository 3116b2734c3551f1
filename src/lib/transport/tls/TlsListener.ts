import { constants } from "node:crypto"
import type { Server } from "node:http"
import type { Socket } from "node:net"
import { createServer, type Server as TlsServer, type TLSSocket } from "node:tls"
import { Array, Effect, FiberSet, type FileSystem, type Scope } from "effect"
import { constVoid } from "effect/Function"
import type { InvalidConfiguration } from "../../config/Environment.ts"
import { Transport } from "../TransportFile.ts"
import { hasPins, objectionTo } from "./PeerCheck.ts"
import { namesMatching, serverNameIn } from "./ServerName.ts"
import type { DownstreamTls } from "./TlsFields.ts"
import { contextOptionsOf, type Identity, type TlsMaterial, watchMaterial } from "./TlsMaterial.ts"

const HANDSHAKE_MILLIS = 10_000
const MAX_HELLO_BYTES = 32 * 1024

/** Reads ahead for the name that the client wants, and puts the bytes back for the handshake. */
const peekServerName = (socket: Socket, proceed: (serverName: string) => void): void => {
  let bytes = Buffer.alloc(0)
  const deadline = setTimeout(() => socket.destroy(), HANDSHAKE_MILLIS)
  const hangUp = (): void => void socket.destroy()
  const onData = (chunk: Buffer): void => {
    bytes = Buffer.concat([bytes, chunk])
    const serverName = serverNameIn(bytes)
    if (serverName === undefined) return bytes.length > MAX_HELLO_BYTES ? hangUp() : undefined
    clearTimeout(deadline)
    socket.off("data", onData).off("end", hangUp).pause().unshift(bytes)
    proceed(serverName)
  }
  socket
    .on("data", onData)
    .on("end", hangUp)
    .on("error", constVoid)
    .on("close", () => clearTimeout(deadline))
}

/** The certificates that match the name, or else those with the same names as the first. One for each key type. */
const identitiesFor = ({ identities }: TlsMaterial, serverName: string): ReadonlyArray<Identity> => {
  const named = /^\w[\w.-]*$/.test(serverName)
    ? identities.filter(({ leaf }) => leaf.checkHost(serverName) !== undefined)
    : []
  const sameName = (one: Identity): boolean => one.leaf.subjectAltName === identities[0]?.leaf.subjectAltName
  return Array.dedupeWith(
    named.length > 0 ? named : identities.filter(sameName),
    (one, other) => one.leaf.publicKey.asymmetricKeyType === other.leaf.publicKey.asymmetricKeyType,
  )
}

const objectionToClient = (
  socket: TLSSocket,
  { require_client_certificate, common_tls_context }: DownstreamTls,
): string | undefined => {
  const { validation_context: validation } = common_tls_context
  const isRequired =
    require_client_certificate || hasPins(validation) || validation?.verify_subject_alt_name !== undefined
  return validation === undefined || (!isRequired && socket.getPeerX509Certificate() === undefined)
    ? undefined
    : objectionTo(socket, validation)
}

/**
 * Gives a function that puts the listener's TLS before an HTTP server, or leaves it plain if there is none. Node's own
 * SNI callback can change only the certificate, so each filter chain has its own TLS servers, which never listen.
 */
export const makeTlsListener: Effect.Effect<
  (server: Server) => Server,
  InvalidConfiguration,
  Transport | FileSystem.FileSystem | Scope.Scope
> = Effect.gen(function* () {
  const fork = yield* FiberSet.makeRuntime()
  const chains = yield* Effect.forEach((yield* Transport).listeners?.[0]?.filter_chains ?? [], (chain, index) =>
    Effect.map(
      watchMaterial(chain.tls_context.common_tls_context, `listeners[0].filter_chains[${index}].tls_context`),
      (material) => ({ ...chain, material }),
    ),
  )
  const byName = new Map(
    chains.flatMap((chain) => (chain.filter_chain_match?.server_names ?? [""]).map((name) => [name, chain])),
  )
  const terminators = new WeakMap<TlsMaterial, Map<string, TlsServer>>()

  const terminatorFor = (serverName: string, accept: (socket: TLSSocket) => void): TlsServer | undefined => {
    const chain = namesMatching(serverName)
      .map((name) => byName.get(name))
      .find((found) => found !== undefined)
    if (chain === undefined) return undefined
    const material = chain.material()
    const identities = identitiesFor(material, serverName)
    const [known, key] = [
      terminators.get(material) ?? new Map<string, TlsServer>(),
      identities.map(({ leaf }) => leaf.fingerprint256).join(),
    ]
    const terminator =
      known.get(key) ??
      createServer(
        {
          ...contextOptionsOf(material, identities),
          requestCert: chain.tls_context.common_tls_context.validation_context !== undefined,
          // `objectionToClient` verifies the client instead. Session tickets are off, so each certificate is checked
          // afresh.
          rejectUnauthorized: false,
          secureOptions: constants.SSL_OP_NO_TICKET,
          handshakeTimeout: HANDSHAKE_MILLIS,
        },
        (socket) => {
          const objection = objectionToClient(socket, chain.tls_context)
          if (objection === undefined) return accept(socket)
          fork(Effect.annotateLogs(Effect.logInfo("Refused a TLS client", objection), { client: socket.remoteAddress }))
          socket.destroy()
        },
      ).on("tlsClientError", (_error, socket) => socket.destroy())
    terminators.set(material, known.set(key, terminator))
    return terminator
  }

  return (server) => {
    if (chains.length === 0) return server
    const speakHttp = server.listeners("connection")
    const accept = (socket: TLSSocket): void =>
      speakHttp.forEach((listener) => void Reflect.apply(listener, server, [socket]))
    return server
      .removeAllListeners("connection")
      .on("connection", (socket) =>
        peekServerName(
          socket,
          (serverName) => terminatorFor(serverName, accept)?.emit("connection", socket) ?? socket.destroy(),
        ),
      )
  }
})
