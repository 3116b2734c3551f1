import { createPrivateKey } from "node:crypto"
import { once } from "node:events"
import fs from "node:fs"
import https from "node:https"
import net from "node:net"
import tls from "node:tls"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Metric, Schema } from "effect"
import { tlsIsCurrent } from "../../../src/lib/telemetry/Metrics.ts"
import { serverNameIn } from "../../../src/lib/transport/tls/ServerName.ts"
import { inline, type Issued, newAuthority } from "../../support/certificates.ts"
import { scratch } from "../../support/command.ts"
import { listenOnLoopback, until } from "../../support/network.ts"
import { listenerOf, twin, upstreamOf } from "./support.ts"

const [authority, stranger] = [await newAuthority(), await newAuthority()]
const trusted_ca = { inline_string: authority.ca }
const server = await authority.issue(["127.0.0.1", "twin.test", "spiffe://celine/twin"])
const [client, revoked, expired, foreign] = await Promise.all([
  authority.issue(["proxy.test"]),
  authority.issue(["127.0.0.1"]),
  authority.issue(["127.0.0.1"], { expired: true }),
  stranger.issue(["127.0.0.1"]),
])
const crl = { inline_string: (await stranger.revoke(foreign)) + (await authority.revoke(revoked)) }
const pem = ({ cert, key }: Issued) => ({ cert, key })

async function startHttps(options: https.ServerOptions) {
  const sockets: Array<tls.TLSSocket> = []
  const started = https.createServer(options, (request, response) => {
    if (request.socket instanceof tls.TLSSocket) sockets.push(request.socket)
    response.end()
  })
  return {
    url: `https://127.0.0.1:${await listenOnLoopback(started)}`,
    sockets,
    [Symbol.dispose]: () => started.close().closeAllConnections(),
  }
}

describe("towards an upstream", () => {
  it.each<[string, Issued, object | undefined, 200 | RegExp]>([
    ["the system's authorities", server, undefined, /not trusted/],
    ["our authority", server, { trusted_ca }, 200],
    ["our authority, in base64", server, { trusted_ca: { inline_bytes: btoa(authority.ca) } }, 200],
    ["another authority", foreign, { trusted_ca }, /not trusted/],
    ["another host's certificate", client, { trusted_ca }, /ALTNAME_INVALID/],
    ["an expired certificate", expired, { trusted_ca }, /EXPIRED/],
    [
      "a listed name in place of the host's",
      client,
      { trusted_ca, verify_subject_alt_name: ["x.test", "proxy.test"] },
      200,
    ],
    ["a listed URI", server, { trusted_ca, verify_subject_alt_name: ["spiffe://celine/twin"] }, 200],
    [
      "no listed name",
      server,
      { trusted_ca, verify_subject_alt_name: ["test", ".test", "spiffe://celine"] },
      /none of the names/,
    ],
    ["a key pin alone", foreign, { verify_certificate_spki: [foreign.spki] }, 200],
    [
      "a pin from either list",
      foreign,
      { verify_certificate_spki: [server.spki], verify_certificate_hash: [foreign.fingerprint] },
      200,
    ],
    [
      "a wrong pin",
      server,
      { trusted_ca, verify_certificate_hash: [foreign.fingerprint.replaceAll(":", "")] },
      /matches no pin/,
    ],
    ["a pin, but another authority", foreign, { trusted_ca, verify_certificate_spki: [foreign.spki] }, /not trusted/],
    ["a pin that has expired", expired, { verify_certificate_spki: [expired.spki] }, /expired/],
    ["a list that revokes another", server, { trusted_ca, crl }, 200],
    ["a revoked certificate", revoked, { trusted_ca, crl }, /REVOKED/],
    [
      "one revoked within trusted_ca",
      revoked,
      { trusted_ca: { inline_string: authority.ca + crl.inline_string } },
      /REVOKED/,
    ],
  ])("with %s", async (_, identity, validation_context, expected) => {
    using peer = await startHttps(pem(identity))
    await using upstream = await upstreamOf(
      twin({ tls_context: { common_tls_context: { validation_context } } }),
      peer.url,
    )
    expect(await upstream.get()).toEqual(expected === 200 ? 200 : expect.stringMatching(expected))
    // A peer that fails the check never sees a request, and so never a token.
    expect(peer.sockets).toHaveLength(expected === 200 ? 1 : 0)
  })

  it("checks an https URL without any file", async () => {
    using peer = await startHttps(pem(server))
    await using upstream = await upstreamOf({}, peer.url)
    expect(await upstream.get()).toMatch(/not trusted/)
  })

  it("sends its name, version, cipher and certificate, and takes up a rotated one", async () => {
    using peer = await startHttps({ ...pem(server), ca: authority.ca, requestCert: true })
    const locked = ({ key }: Issued) =>
      createPrivateKey(key).export({ format: "pem", type: "pkcs8", cipher: "aes-256-cbc", passphrase: "secret" })
    using files = scratch({ cert: client.cert, key: locked(client) })
    const common_tls_context = {
      validation_context: { trusted_ca },
      tls_params: {
        tls_maximum_protocol_version: "TLSv1_2",
        cipher_suites: ["[ECDHE-ECDSA-CHACHA20-POLY1305|ECDHE-RSA-CHACHA20-POLY1305]"],
      },
      tls_certificates: [
        {
          certificate_chain: { filename: `${files.path}/cert` },
          private_key: { filename: `${files.path}/key` },
          password: { environment_variable: "KEY_PASSWORD" },
        },
      ],
    }
    await using upstream = await upstreamOf(
      twin({ tls_context: { common_tls_context, sni: "twin.test" } }),
      peer.url.replace("https", "http"),
      { KEY_PASSWORD: "secret" },
    )
    const presented = async () =>
      (await upstream.get()) === 200 && peer.sockets.at(-1)?.getPeerCertificate().fingerprint256
    expect(await presented()).toBe(client.fingerprint)
    expect(peer.sockets.map((socket) => [socket.servername, socket.getProtocol(), socket.getCipher().name])).toEqual([
      ["twin.test", "TLSv1.2", "ECDHE-ECDSA-CHACHA20-POLY1305"],
    ])

    fs.writeFileSync(`${files.path}/cert`, revoked.cert)
    fs.writeFileSync(`${files.path}/key`, locked(revoked))
    await until("the new certificate", async () => (await presented()) === revoked.fingerprint)
  })
})

/** The listener's certificate and what was agreed, or `refused` if no HTTP answer comes. */
const visit = (port: number, options: tls.ConnectionOptions = {}) =>
  new Promise<{ certificate?: string; protocol?: string | null; cipher?: string; refused?: true }>((resolve) => {
    const socket = tls.connect({ host: "127.0.0.1", port, rejectUnauthorized: false, ...options }, () => {
      const agreed = {
        certificate: socket.getPeerCertificate().fingerprint256,
        protocol: socket.getProtocol(),
        cipher: socket.getCipher().name,
      }
      socket
        .on("data", (reply) => String(reply).startsWith("HTTP/1.1 204") && resolve(agreed))
        .write("GET / HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n")
    })
    socket.on("error", () => {}).on("close", () => resolve({ refused: true }))
  })

const chain = (identities: Array<Issued>, common: object = {}, more: object = {}) => ({
  tls_context: { common_tls_context: { tls_certificates: identities.map(inline), ...common }, ...more },
})
const named = (...server_names: Array<string>) => ({ filter_chain_match: { server_names } })

describe("on the listener", () => {
  it("chooses the chain and the certificate by name, and the kind of key by the client's ciphers", async () => {
    const [exact, wild, rsa, other] = await Promise.all([
      authority.issue(["www.grid.test"]),
      authority.issue(["*.grid.test"]),
      authority.issue(["*.grid.test"], { rsa: true }),
      authority.issue(["other.test"], { rsa: true }),
    ])
    await using listener = await listenerOf([
      { ...named("*.grid.test"), ...chain([wild, rsa]) },
      { ...named("WWW.grid.test"), ...chain([exact]) },
      chain([server, other]),
    ])
    const seen = async (options: tls.ConnectionOptions) => (await visit(listener.port, options)).certificate
    const only = (ciphers: string) => ({ maxVersion: "TLSv1.2", ciphers }) as const
    expect(await seen({ servername: "www.Grid.test" })).toBe(exact.fingerprint)
    expect(await seen({ servername: "a.grid.test", ...only("aECDSA") })).toBe(wild.fingerprint)
    expect(await seen({ servername: "a.grid.test", ...only("aRSA") })).toBe(rsa.fingerprint)
    expect(await seen({ servername: "other.test" })).toBe(other.fingerprint)
    expect(await seen({ servername: "unknown.test" })).toBe(server.fingerprint)
    expect(await seen({})).toBe(server.fingerprint)
  })

  it("holds each chain to its own versions and ciphers, and answers no other name and no plain HTTP", async () => {
    await using listener = await listenerOf([
      {
        ...named("new.test"),
        ...chain([server], { tls_params: { tls_minimum_protocol_version: "TLSv1_3", ecdh_curves: ["P-384"] } }),
      },
      {
        ...named("old.test"),
        ...chain([server], { tls_params: { cipher_suites: ["ECDHE-ECDSA-AES256-GCM-SHA384"] } }),
      },
    ])
    const outcomes = await Promise.all(
      (
        [
          { servername: "new.test" },
          { servername: "new.test", maxVersion: "TLSv1.2" },
          { servername: "new.test", ecdhCurve: "X25519" },
          { servername: "old.test" },
          { servername: "old.test", maxVersion: "TLSv1.2" },
          { servername: "old.test", maxVersion: "TLSv1.2", ciphers: "ECDHE-ECDSA-AES128-GCM-SHA256" },
          {},
        ] as const
      ).map(async (options) => (await visit(listener.port, options)).protocol),
    )
    expect(outcomes).toEqual(["TLSv1.3", undefined, undefined, "TLSv1.3", "TLSv1.2", undefined, undefined])
    await expect(fetch(`http://127.0.0.1:${listener.port}`)).rejects.toThrow("fetch failed")
  })

  it.each<[string, object, boolean, string]>([
    ["optional", { trusted_ca, crl }, false, "none client"],
    ["required", { trusted_ca }, true, "client revoked"],
    ["required by a name", { trusted_ca, verify_subject_alt_name: ["proxy.test"] }, false, "client"],
    ["required by a pin", { verify_certificate_spki: [foreign.spki] }, false, "foreign"],
  ])("admits clients when a certificate is %s", async (_, validation_context, require_client_certificate, expected) => {
    await using listener = await listenerOf([chain([server], { validation_context }, { require_client_certificate })])
    const clients = {
      none: {},
      client: pem(client),
      revoked: pem(revoked),
      expired: pem(expired),
      foreign: pem(foreign),
    }
    for (const maxVersion of ["TLSv1.2", "TLSv1.3"] as const) {
      const admitted = []
      for (const [name, identity] of Object.entries(clients))
        if (!(await visit(listener.port, { ...identity, maxVersion })).refused) admitted.push(name)
      expect(admitted.join(" ")).toBe(expected)
    }
  })

  it("takes up rotated files, and keeps the old ones while the new do not fit together", async () => {
    using files = scratch({ cert: server.cert, key: server.key, crl: await authority.revoke(expired) })
    const file = (name: string) => ({ filename: `${files.path}/${name}` })
    const common_tls_context = {
      tls_certificates: [{ certificate_chain: file("cert"), private_key: file("key") }],
      validation_context: { trusted_ca, crl: file("crl") },
    }
    await using listener = await listenerOf([{ tls_context: { common_tls_context } }])
    const answered = new Set<string | undefined>()
    const seen = async (identity = client) => {
      const { certificate } = await visit(listener.port, pem(identity))
      return answered.add(certificate) && certificate
    }

    expect(await seen(revoked)).toBe(server.fingerprint)
    fs.writeFileSync(file("cert").filename, foreign.cert)
    fs.writeFileSync(file("crl").filename, crl.inline_string)
    const usable = Metric.withAttributes(tlsIsCurrent, { context: "listeners[0].filter_chains[0].tls_context" })
    await until(
      "the mismatch to be noticed",
      async () => (await seen()) && Effect.runSync(Metric.value(usable)).value === 0,
    )
    fs.writeFileSync(file("key").filename, foreign.key)
    await until("the new certificate", async () => (await seen()) === foreign.fingerprint)
    expect(answered).toEqual(new Set([server.fingerprint, foreign.fingerprint]))
    expect(await seen(revoked)).toBeUndefined()
  })

  it.each([
    [[chain([{ ...server, key: client.key }])], "private_key is not the key of the chain's first certificate"],
    [[chain([server], {}, { require_client_certificate: true })], "needs a validation_context"],
    [
      [
        chain([server], {
          validation_context: {
            trusted_ca: { inline_string: authority.ca.replaceAll("CERTIFICATE", "TRUSTED CERTIFICATE") },
          },
        }),
      ],
      "holds no usable PEM certificate",
    ],
    [[chain([server]), chain([server])], "at most one chain without names"],
    [[{ ...named("*w.test"), ...chain([server]) }], "server_names[0] must be a host name"],
    [[{ ...chain([server]), filters: [] }], "filters is not a supported field"],
    [[chain([server], { tls_params: { ecdh_curves: ["P-1"] } })], "cannot be used"],
  ])("refuses a bad listener (case %#)", async (chains, message) => {
    const { message: words } = await listenerOf(chains).catch((error) => error)
    expect(words).toContain(message)
    expect(words).not.toContain("-----BEGIN")
  })
})

describe("a client's first bytes", async () => {
  const sink = net.createServer()
  const caller = tls
    .connect({ host: "127.0.0.1", port: await listenOnLoopback(sink), servername: "Grid.test" })
    .on("error", () => {})
  const [socket] = await once(sink, "connection")
  const [hello]: Array<Buffer> = await once(socket, "data")
  for (const open of [caller, socket]) open.destroy()
  sink.close()
  const bytes = hello ?? Buffer.alloc(0)
  const Position = Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: bytes.length - 6 }))
  const seeded = { arbitrary: { seed: 1, runs: 300 } }

  it.prop(
    "give the name only once whole, however they are cut into records",
    [Position],
    ([cut]) => {
      const record = (part: Buffer) =>
        Buffer.concat([bytes.subarray(0, 3), Buffer.of(part.length >> 8, part.length & 255), part])
      const split = Buffer.concat([record(bytes.subarray(5, 5 + cut)), record(bytes.subarray(5 + cut))])
      expect([serverNameIn(split.subarray(0, cut)), serverNameIn(split)]).toEqual([undefined, "grid.test"])
    },
    seeded,
  )

  it("never throw, whichever byte is damaged", () => {
    for (let position = 0; position < bytes.length; position++)
      for (const value of [0, 1, 255])
        expect(() => serverNameIn(Buffer.from(bytes).fill(value, position, position + 1))).not.toThrow()
  })
})
