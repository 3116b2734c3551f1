import { createPrivateKey, X509Certificate } from "node:crypto"
import { createSecureContext, type SecureContextOptions } from "node:tls"
import { Effect, type FileSystem, type Scope } from "effect"
import { InvalidConfiguration } from "../../config/Environment.ts"
import { explain } from "../../Explain.ts"
import { certificateExpiry, record, tlsIsCurrent } from "../../telemetry/Metrics.ts"
import { Transport } from "../TransportFile.ts"
import { type DataSource, readSource } from "./DataSource.ts"
import type { CommonTls } from "./TlsFields.ts"

export interface Identity {
  readonly leaf: X509Certificate
  readonly cert: string
  readonly key: string
}

/** A TLS context with its secrets read. */
export interface TlsMaterial {
  readonly identities: ReadonlyArray<Identity>
  /** The context's options other than its certificates and keys. */
  readonly options: SecureContextOptions & { readonly ALPNProtocols?: Array<string> }
}

/** Polled, since a Kubernetes volume changes by a symbolic link that no watcher on the file would see. */
const POLL = "2 seconds"

const blocksOf = (kind: string, pem: string): Array<string> =>
  pem.match(new RegExp(`-----BEGIN ${kind}-----[^]+?-----END ${kind}-----`, "g")) ?? []

/** OpenSSL holds one certificate of each kind of key, and the client's ciphers choose among them. */
export const contextOptionsOf = (
  { options }: TlsMaterial,
  identities: ReadonlyArray<Identity>,
): SecureContextOptions => ({
  ...options,
  cert: identities.map(({ cert }) => cert),
  key: identities.map(({ key }) => key),
})

export const loadMaterial = Effect.fnUntraced(function* (
  { tls_params: params = {}, tls_certificates = [], validation_context: validation, alpn_protocols }: CommonTls,
  path: string,
): Effect.fn.Return<TlsMaterial, InvalidConfiguration, FileSystem.FileSystem | Transport> {
  const { environment, file } = yield* Transport
  const place = `${file}: ${path}.common_tls_context`
  const invalid = (field: string, problem: string): InvalidConfiguration =>
    new InvalidConfiguration({ problems: [`${place}.${field} ${problem}`] })
  const read = (source: DataSource | undefined, field: string) =>
    source === undefined ? Effect.succeed("") : readSource(source, `${place}.${field}`, environment)
  const parse = <A>(field: string, problem: string, attempt: () => A): Effect.Effect<A, InvalidConfiguration> =>
    Effect.try({ try: attempt, catch: (error) => invalid(field, `${problem} (${explain(error)})`) })

  const identities = yield* Effect.forEach(
    tls_certificates,
    Effect.fnUntraced(function* (given, index) {
      const field = `tls_certificates[${index}]`
      const cert = yield* read(given.certificate_chain, `${field}.certificate_chain`)
      const pem = yield* read(given.private_key, `${field}.private_key`)
      const passphrase = (yield* read(given.password, `${field}.password`)).replace(/\n$/, "")
      const leaf = yield* parse(`${field}.certificate_chain`, "is no PEM certificate", () => new X509Certificate(cert))
      const key = yield* parse(`${field}.private_key`, "is no PEM key, or its password is wrong", () =>
        createPrivateKey({ key: pem, passphrase }),
      )
      if (!leaf.checkPrivateKey(key))
        return yield* invalid(`${field}.private_key`, "is not the key of the chain's first certificate")
      return { leaf, cert, key: String(key.export({ format: "pem", type: "pkcs8" })) }
    }),
  )

  const trusted = yield* read(validation?.trusted_ca, "validation_context.trusted_ca")
  const revoked = yield* read(validation?.crl, "validation_context.crl")
  const ca = blocksOf("CERTIFICATE", trusted)
  // With an empty list, Node would trust the system's authorities instead.
  if (trusted !== "" && ca.length === 0)
    return yield* invalid(
      "validation_context.trusted_ca",
      "holds no usable PEM certificate: none starts with BEGIN CERTIFICATE",
    )
  yield* parse("validation_context.trusted_ca", "holds a damaged certificate", () =>
    ca.map((pem) => new X509Certificate(pem)),
  )
  if (revoked !== "" && blocksOf("X509 CRL", revoked).length === 0)
    return yield* invalid("validation_context.crl", "holds no PEM revocation list")
  // Split, because Node reads only the first revocation list in a PEM text.
  const crl = blocksOf("X509 CRL", `${trusted}\n${revoked}`)

  const { tls_minimum_protocol_version: min = "auto", tls_maximum_protocol_version: max = "auto" } = params
  const material: TlsMaterial = {
    identities,
    options: {
      minVersion: min === "auto" ? "TLSv1.2" : min,
      maxVersion: max === "auto" ? "TLSv1.3" : max,
      ...(params.cipher_suites && { ciphers: params.cipher_suites.join(":") }),
      ...(params.ecdh_curves && { ecdhCurve: params.ecdh_curves.join(":") }),
      ...(alpn_protocols && { ALPNProtocols: [...alpn_protocols] }),
      ...(ca.length > 0 && { ca }),
      ...(crl.length > 0 && { crl }),
    },
  }
  for (const some of [[], ...identities.map((identity) => [identity])])
    yield* parse(some.length === 0 ? "tls_params or crl" : "tls_certificates", "cannot be used", () =>
      createSecureContext(contextOptionsOf(material, some)),
    )
  return material
})

export const expiryOf = ({ identities }: TlsMaterial): number =>
  Math.min(...identities.map(({ leaf }) => Date.parse(leaf.validTo)))

const fingerprintOf = (material: TlsMaterial): string => JSON.stringify(contextOptionsOf(material, material.identities))

/**
 * Reads a context's secrets now, and again as their files change. Files that cannot be used, such as a new
 * certificate whose key has not been written yet, leave the last good ones in place.
 */
export const watchMaterial = Effect.fnUntraced(function* (
  common: CommonTls,
  path: string,
): Effect.fn.Return<() => TlsMaterial, InvalidConfiguration, FileSystem.FileSystem | Transport | Scope.Scope> {
  const reload = loadMaterial(common, path)
  let current = yield* reload
  let lastProblem: string | undefined

  const adopt = (next: TlsMaterial): Effect.Effect<void> => {
    lastProblem = undefined
    if (fingerprintOf(next) === fingerprintOf(current)) return Effect.void
    current = next
    return Effect.logInfo("Loaded new TLS files", path)
  }
  const keep = ({ problems: [problem] }: InvalidConfiguration): Effect.Effect<void> => {
    if (problem === lastProblem) return Effect.void
    lastProblem = problem
    return Effect.logWarning("Keeping the earlier TLS files", problem)
  }
  const measure = Effect.suspend(() =>
    Effect.andThen(
      record(tlsIsCurrent, { context: path }, Number(lastProblem === undefined)),
      current.identities.length === 0
        ? Effect.void
        : record(certificateExpiry, { context: path }, expiryOf(current) / 1000),
    ),
  )

  yield* measure.pipe(
    Effect.andThen(Effect.sleep(POLL)),
    Effect.andThen(Effect.matchEffect(reload, { onSuccess: adopt, onFailure: keep })),
    Effect.forever,
    Effect.withTracerEnabled(false),
    Effect.forkScoped,
  )
  return () => current
})
