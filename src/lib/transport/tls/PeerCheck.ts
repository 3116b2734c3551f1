import { createHash, type X509Certificate } from "node:crypto"
import { isIP } from "node:net"
import type { TLSSocket } from "node:tls"
import type { Validation } from "./TlsFields.ts"

export const hasPins = (validation: Validation | undefined): boolean =>
  (validation?.verify_certificate_spki ?? validation?.verify_certificate_hash) !== undefined

const isPinned = (
  certificate: X509Certificate,
  { verify_certificate_spki = [], verify_certificate_hash = [] }: Validation,
): boolean => {
  const key = certificate.publicKey.export({ format: "der", type: "spki" })
  return (
    verify_certificate_spki.includes(createHash("sha256").update(key).digest("base64")) ||
    verify_certificate_hash.includes(createHash("sha256").update(certificate.raw).digest("hex"))
  )
}

// Splitting on commas is safe: Node writes a name that holds a comma or a quote as JSON, with the comma escaped.
const hasName = (certificate: X509Certificate, name: string): boolean => {
  if (isIP(name) !== 0) return certificate.checkIP(name) !== undefined
  const listed = certificate.subjectAltName?.split(", ") ?? []
  return (
    ["DNS", "URI", "email"].some((kind) => listed.includes(`${kind}:${name}`)) ||
    (/^\w[\w.-]*$/.test(name) &&
      certificate.checkHost(name, { subject: "never", partialWildcards: false }) !== undefined)
  )
}

/** After a handshake, the reason to reject the peer, or `undefined` if it is trusted. */
export const objectionTo = (socket: TLSSocket, validation: Validation = {}): string | undefined => {
  const certificate = socket.getPeerX509Certificate()
  if (certificate === undefined) return "it gave no certificate"
  // With a pin and no `trusted_ca`, the certificate need not be signed by an authority.
  if (validation.trusted_ca !== undefined || !hasPins(validation)) {
    if (!socket.authorized) return `its certificate is not trusted (${String(socket.authorizationError)})`
  } else if (Date.now() < Date.parse(certificate.validFrom) || Date.now() > Date.parse(certificate.validTo)) {
    return "its certificate has expired or is not valid yet"
  }
  if (hasPins(validation) && !isPinned(certificate, validation)) return "its certificate matches no pin"
  if (validation.verify_subject_alt_name?.some((name) => hasName(certificate, name)) === false)
    return "its certificate has none of the names in verify_subject_alt_name"
  return undefined
}
