import { Context, type Effect, Schema } from "effect"
import type { Alert } from "../domain/alerts/Alert.ts"

/** `suppressed`: nudging-tool took the alert and told nobody, by its own rules or the person's preferences. */
export type NudgeOutcome = "delivered" | "suppressed"

/** A sender only says whether trying again can help. Its caller decides when. */
export class DeliveryError extends Schema.TaggedError<DeliveryError>()("DeliveryError", {
  message: Schema.String,
  retryable: Schema.Boolean,
}) {}

/** nudging-tool, which turns an alert into e-mail and web push. */
export class Nudging extends Context.Service<
  Nudging,
  { readonly send: (alert: Alert) => Effect.Effect<NudgeOutcome, DeliveryError> }
>()("celine-grid/services/Nudging") {}
