import { X509Certificate } from "node:crypto"
import { createSecureContext } from "node:tls"
import { Effect, type FileSystem } from "effect"
import { InvalidConfiguration } from "../../config/Environment.ts"
import { readSettingFile } from "../../config/SettingFile.ts"
import { explain } from "../../Explain.ts"

/** Paths of PEM files. */
export interface TlsFiles {
  readonly ca_certs: string | undefined
  readonly certfile: string | undefined
  readonly keyfile: string | undefined
  /** What the user calls a setting, for messages. */
  readonly nameOf: (setting: "ca_certs" | "certfile" | "keyfile") => string
}

export const readCertificates = Effect.fnUntraced(function* (
  tls: TlsFiles | undefined,
): Effect.fn.Return<{ ca?: string; cert?: string; key?: string }, InvalidConfiguration, FileSystem.FileSystem> {
  if (tls === undefined) return {}
  const [ca, cert, key] = yield* Effect.forEach(["ca_certs", "certfile", "keyfile"] as const, (setting) =>
    readSettingFile(tls.nameOf(setting), tls[setting]),
  )
  const check = (problem: string, attempt: () => unknown): Effect.Effect<unknown, InvalidConfiguration> =>
    Effect.try({
      try: attempt,
      catch: (error) => new InvalidConfiguration({ problems: [`${problem}: ${explain(error)}`] }),
    })

  if (key !== undefined && cert === undefined)
    return yield* new InvalidConfiguration({ problems: [`${tls.nameOf("keyfile")} needs a certificate beside it`] })
  const identity = cert === undefined ? {} : { cert, key: key ?? cert }
  if (ca !== undefined)
    yield* check(`${tls.nameOf("ca_certs")} holds no PEM certificate`, () => new X509Certificate(ca))
  yield* check(`${tls.nameOf("certfile")} and its key cannot be used`, () => createSecureContext(identity))
  return { ...(ca !== undefined && { ca }), ...identity }
})
