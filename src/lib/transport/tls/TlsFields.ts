import { getCiphers, type SecureVersion } from "node:tls"
import { Schema } from "effect"
import { matching, oneOf, Switch, value } from "../../config/Values.ts"
import { listOf, maybe, scalar } from "../../config/YamlValues.ts"
import { DataSource } from "./DataSource.ts"

const VERSIONS = new Map<string, SecureVersion | "auto">([
  ["TLS_AUTO", "auto"],
  ["TLSv1_2", "TLSv1.2"],
  ["TLSv1_3", "TLSv1.3"],
])

const Version = scalar(
  value("TLS_AUTO, TLSv1_2 or TLSv1_3: older versions are not supported", (text) => VERSIONS.get(text)),
)

// Names are checked here, as OpenSSL silently skips unknown ones. `[A|B]` is BoringSSL's syntax for equal preference.
const CipherGroup = scalar(
  value("a TLS 1.2 cipher in OpenSSL's spelling, such as ECDHE-ECDSA-AES128-GCM-SHA256, or [A|B]", (text) => {
    const names = text.replace(/^\[(.*)\]$/, "$1").split("|")
    return names.every((name) => !/^tls_/i.test(name) && getCiphers().includes(name.toLowerCase()))
      ? names.join(":").toUpperCase()
      : undefined
  }),
)

const Parameters = Schema.Struct({
  tls_minimum_protocol_version: maybe(Version),
  tls_maximum_protocol_version: maybe(Version),
  cipher_suites: maybe(listOf(CipherGroup, 64)),
  ecdh_curves: maybe(listOf(scalar(matching("a curve, such as X25519 or P-256", /^[\w-]+$/)), 16)),
}).check(
  Schema.makeFilter(
    (given) =>
      given.tls_minimum_protocol_version !== "TLSv1.3" ||
      given.tls_maximum_protocol_version !== "TLSv1.2" ||
      "has a minimum version above its maximum",
  ),
)

const SpkiPin = scalar(matching("a SHA-256 hash in base64", /^[A-Za-z\d+/]{43}=$/))
const CertificatePin = scalar(
  value("a SHA-256 hash in hex, in quotes", (text) =>
    /^(?:[\da-f]{2}:?){32}$/i.test(text) ? text.replaceAll(":", "").toLowerCase() : undefined,
  ),
)

const Validation = Schema.Struct({
  trusted_ca: maybe(DataSource),
  crl: maybe(DataSource),
  verify_certificate_spki: maybe(listOf(SpkiPin, 64)),
  verify_certificate_hash: maybe(listOf(CertificatePin, 64)),
  verify_subject_alt_name: maybe(listOf(Schema.String, 64)),
}).check(
  Schema.makeFilter(
    ({ trusted_ca, crl, verify_subject_alt_name }) =>
      trusted_ca !== undefined ||
      (crl ?? verify_subject_alt_name) === undefined ||
      "needs trusted_ca beside crl or verify_subject_alt_name",
  ),
  Schema.makeFilter((given) => Object.keys(given).length > 0 || "must have trusted_ca or a pin"),
)
export type Validation = typeof Validation.Type

const Certificate = Schema.Struct({
  certificate_chain: DataSource,
  private_key: DataSource,
  password: maybe(DataSource),
})

const common = {
  tls_params: maybe(Parameters),
  validation_context: maybe(Validation),
  alpn_protocols: maybe(listOf(scalar(oneOf("http/1.1")), 1)),
}

const ClientCommon = Schema.Struct({ ...common, tls_certificates: maybe(listOf(Certificate, 1)) })
export type CommonTls = typeof ClientCommon.Type

export const UpstreamTls = Schema.Struct({
  common_tls_context: maybe(ClientCommon),
  sni: maybe(scalar(matching("a host name", /^(?![\d.]+$)[\w.-]+$/))),
})
export type UpstreamTls = typeof UpstreamTls.Type

export const DownstreamTls = Schema.Struct({
  common_tls_context: Schema.Struct({ ...common, tls_certificates: listOf(Certificate, 32) }),
  require_client_certificate: maybe(scalar(Switch)),
}).check(
  Schema.makeFilter(
    (given) =>
      !given.require_client_certificate ||
      given.common_tls_context.validation_context !== undefined ||
      "has require_client_certificate, so it needs a validation_context to check that against",
  ),
)
export type DownstreamTls = typeof DownstreamTls.Type
