import { Duration, Redacted } from "effect"
import { Base64 } from "effect/encoding"

export const SECRET_PREFIX = "whsec_"

/** How long a replaced secret still signs webhooks, and how many replaced secrets may be in use at once. */
export const ROTATION_OVERLAP = Duration.hours(24)
export const MAX_OLD_SECRETS = 4

export const newWebhookSecret = (): Redacted.Redacted =>
  Redacted.make(SECRET_PREFIX + Base64.encode(crypto.getRandomValues(new Uint8Array(32))))
