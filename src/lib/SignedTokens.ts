import { createHmac, timingSafeEqual } from "node:crypto"
import { DateTime, Effect, Option, Redacted } from "effect"

const LIFETIME = { days: 7 }

// 128 bits of the signature keep a link short enough for a chat message.
const signatureOf = (key: Redacted.Redacted, signed: string): string =>
  createHmac("sha256", Redacted.value(key)).update(signed).digest().subarray(0, 16).toString("hex")

/** Tokens of the form `subject.expiry.signature`, for a subject made of letters, digits and hyphens. */
export const signedTokens = <E>(key: Effect.Effect<Redacted.Redacted, E>) => ({
  issue: Effect.fnUntraced(function* (subject: string): Effect.fn.Return<string, E> {
    const signed = `${subject}.${DateTime.toEpochSeconds(DateTime.add(yield* DateTime.now, LIFETIME))}`
    return `${signed}.${signatureOf(yield* key, signed)}`
  }),
  verify: Effect.fnUntraced(function* (token: string): Effect.fn.Return<Option.Option<string>, E> {
    const [, subject, expiry, signature] = /^([\w-]{1,64})\.(\d{1,12})\.([\da-f]{32})$/.exec(token) ?? []
    if (subject === undefined || signature === undefined) return Option.none()
    const isOurs = timingSafeEqual(Buffer.from(signature), Buffer.from(signatureOf(yield* key, `${subject}.${expiry}`)))
    return isOurs && DateTime.toEpochSeconds(yield* DateTime.now) < Number(expiry)
      ? Option.some(subject)
      : Option.none()
  }),
})
