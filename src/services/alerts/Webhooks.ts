import { Context, type Effect, type Redacted } from "effect"
import type { DeliveryError, Receipt } from "./Delivery.ts"

export interface WebhookCall {
  readonly id: string
  /** Its path and query are often a secret. */
  readonly url: Redacted.Redacted
  /** The call is signed with each, so that a receiver can switch to a rotated secret at its own pace. */
  readonly secrets: ReadonlyArray<Redacted.Redacted>
  readonly body: string
}

export class Webhooks extends Context.Service<
  Webhooks,
  { readonly send: (call: WebhookCall) => Effect.Effect<Receipt, DeliveryError> }
>()("celine-grid/services/alerts/Webhooks") {}
