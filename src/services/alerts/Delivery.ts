import { Schema } from "effect"

/** A sender only says whether trying again can help. The outbox decides when. The message is shown to the user. */
export class DeliveryError extends Schema.TaggedError<DeliveryError>()("DeliveryError", {
  message: Schema.String,
  retryable: Schema.Boolean,
  retryAfter: Schema.optional(Schema.Duration),
  /** A test gets one attempt, unless it has left something to undo. */
  isRetriedInTest: Schema.optional(Schema.Boolean),
}) {}

/** `suppressed`: the receiver accepted the message but notified nobody. It is not retried. */
export type Receipt = { readonly status: "delivered" } | { readonly status: "suppressed"; readonly why: string }
