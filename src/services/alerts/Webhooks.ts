import { Context, type Effect, type Redacted } from "effect"
import type { DeliveryError, Receipt } from "./Delivery.ts"

export interface WebhookCall {
  readonly id: string
  /** Its path and query are often a secret. */
  readonly url: Redacted.Redacted
  /** Each signs the call, so that a receiver can change over in its own time. */
  readonly secrets: ReadonlyArray<Redacted.Redacted>
  readonly body: string
}

export class Webhooks extends Context.Service<
  Webhooks,
  { readonly send: (call: WebhookCall) => Effect.Effect<Receipt, DeliveryError> }
>()("celine-grid/services/alerts/Webhooks") {}
