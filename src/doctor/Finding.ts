import { type Cause, Effect, Predicate } from "effect"
import { explain } from "../lib/Explain.ts"

export interface Finding {
  readonly verdict: "ok" | "warn" | "fail"
  readonly subject: string
  readonly words: string
  /** What to change. Present unless the verdict is `ok`. */
  readonly advice?: string
}

export const ok = (subject: string, words: string): Finding => ({ verdict: "ok", subject, words })
export const warn = (subject: string, words: string, advice: string): Finding => ({
  verdict: "warn",
  subject,
  words,
  advice,
})
export const fail = (subject: string, words: string, advice: string): Finding => ({
  verdict: "fail",
  subject,
  words,
  advice,
})

const LIMIT = "15 seconds"

/** Advice for common connection failures, or else `otherwise`. `address` and `trust` name the settings to check. */
export const adviceOn = (
  problem: string,
  settings: { readonly address: string; readonly trust: string },
  otherwise?: string,
): string => {
  if (/certificate|self.signed|CERT_|_SIGNATURE/i.test(problem))
    return `Check the certificates in ${settings.trust}, and that the server's names this host.`
  if (/wrong version number|packet length|EPROTO/i.test(problem))
    return `That port does not speak TLS. Check ${settings.address}.`
  if (/ENOTFOUND|EAI_AGAIN/.test(problem)) return `The host name does not resolve. Check ${settings.address}.`
  const unreachable = `Check ${settings.address}, that the server is running, and that no firewall is in the way.`
  return /ECONNREFUSED|EHOSTUNREACH|no answer|no connection/i.test(problem) ? unreachable : (otherwise ?? unreachable)
}

/** Runs a check within the time limit. If it fails, that is its one finding. */
export const examine = <E, R>(
  subject: string,
  check: Effect.Effect<ReadonlyArray<Finding>, E, R>,
  advise: (problem: string) => string,
): Effect.Effect<ReadonlyArray<Finding>, never, R> =>
  check.pipe(
    Effect.timeout(LIMIT),
    Effect.catch((error: E | Cause.TimeoutError) => {
      const problem = Predicate.isTagged(error, "TimeoutError") ? `no answer within ${LIMIT}` : explain(error)
      const advice = Predicate.isTagged(error, "InvalidConfiguration") ? "Correct that setting." : advise(problem)
      return Effect.succeed([fail(subject, problem.replace(/^Invalid configuration:\s+/, ""), advice)])
    }),
  )

export const describe = ({ verdict, subject, words, advice }: Finding): string => {
  const indent = `\n${" ".repeat(6)}`
  const line = `${(verdict === "ok" ? verdict : verdict.toUpperCase()).padEnd(6)}${subject}: ${words.replace(/\n\s*/g, indent)}`
  return advice === undefined ? line : `${line}${indent}→ ${advice}`
}
