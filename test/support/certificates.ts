import "reflect-metadata"
import { createHash, KeyObject, randomBytes, X509Certificate } from "node:crypto"
import { isIP } from "node:net"
import * as x509 from "@peculiar/x509"

const DAY = 86_400_000
const EC = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" }
const RSA = {
  name: "RSASSA-PKCS1-v1_5",
  modulusLength: 2048,
  publicExponent: new Uint8Array([1, 0, 1]),
  hash: "SHA-256",
}

const newKeys = (algorithm: typeof EC | typeof RSA) => crypto.subtle.generateKey(algorithm, true, ["sign", "verify"])
const validity = (isExpired = false) => ({
  notBefore: new Date(Date.now() - 2 * DAY),
  notAfter: new Date(Date.now() + (isExpired ? -DAY : DAY)),
})

/** A certificate authority that exists for one test. */
export async function newAuthority() {
  const keys = await newKeys(EC)
  const name = `CN=Test CA ${randomBytes(4).toString("hex")}`
  const usages = x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign
  const extensions = [
    new x509.BasicConstraintsExtension(true, undefined, true),
    new x509.KeyUsagesExtension(usages, true),
  ]
  const own = await x509.X509CertificateGenerator.createSelfSigned({
    name,
    keys,
    signingAlgorithm: EC,
    extensions,
    ...validity(),
  })
  const signed = { issuer: name, signingKey: keys.privateKey, signingAlgorithm: EC }

  async function issue(names: Array<string>, { rsa = false, expired = false } = {}) {
    const { publicKey, privateKey } = await newKeys(rsa ? RSA : EC)
    const alternatives = names.map(
      (value) => ({ type: isIP(value) ? "ip" : value.includes("://") ? "url" : "dns", value }) as const,
    )
    const serialNumber = `01${randomBytes(8).toString("hex")}`
    const made = await x509.X509CertificateGenerator.create({
      ...signed,
      ...validity(expired),
      serialNumber,
      publicKey,
      subject: "CN=leaf",
      extensions: [new x509.SubjectAlternativeNameExtension(alternatives)],
    })
    const parsed = new X509Certificate(made.toString("pem"))
    return {
      serialNumber,
      cert: `${made.toString("pem")}\n`,
      key: String(KeyObject.from(privateKey).export({ format: "pem", type: "pkcs8" })),
      fingerprint: parsed.fingerprint256,
      spki: createHash("sha256")
        .update(parsed.publicKey.export({ format: "der", type: "spki" }))
        .digest("base64"),
    }
  }

  async function revoke(...revoked: Array<{ serialNumber: string }>) {
    const entries = revoked.map(({ serialNumber }) => ({
      serialNumber,
      revocationDate: new Date(Date.now() - DAY),
      reason: x509.X509CrlReason.keyCompromise,
    }))
    const { notBefore: thisUpdate, notAfter: nextUpdate } = validity()
    const list = await x509.X509CrlGenerator.create({ ...signed, thisUpdate, nextUpdate, entries })
    return `${x509.PemConverter.encode(list.rawData, "X509 CRL")}\n`
  }

  return { ca: `${own.toString("pem")}\n`, issue, revoke }
}

export type Issued = Awaited<ReturnType<Awaited<ReturnType<typeof newAuthority>>["issue"]>>

/** As `tls_certificates` has an entry. */
export const inline = ({ cert, key }: Issued) => ({
  certificate_chain: { inline_string: cert },
  private_key: { inline_string: key },
})
