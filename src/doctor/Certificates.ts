import { Clock, Effect } from "effect"
import { expiryOf, loadMaterial } from "../lib/transport/tls/TlsMaterial.ts"
import { Transport } from "../lib/transport/TransportFile.ts"
import { fail, ok, warn } from "./Finding.ts"

const WEEK_MILLIS = 7 * 86_400_000

/** This service's own certificates: the listener's, and those that it shows to upstreams. */
export const checkCertificates = Effect.gen(function* () {
  const { clusters = [], listeners = [] } = yield* Transport
  const contexts = [
    ...clusters.map(
      ({ tls_context }, index) => [`clusters[${index}].tls_context`, tls_context?.common_tls_context] as const,
    ),
    ...(listeners[0]?.filter_chains ?? []).map(
      ({ tls_context }, index) =>
        [`listeners[0].filter_chains[${index}].tls_context`, tls_context.common_tls_context] as const,
    ),
  ]
  const now = yield* Clock.currentTimeMillis
  const findings = []
  for (const [path, common] of contexts) {
    if (common?.tls_certificates === undefined) continue
    const expiry = expiryOf(yield* loadMaterial(common, path))
    const words = `its certificates are valid until ${new Date(expiry).toISOString()}`
    findings.push(
      expiry > now + WEEK_MILLIS ? ok(path, words) : (expiry > now ? warn : fail)(path, words, "Renew them."),
    )
  }
  return findings
})
