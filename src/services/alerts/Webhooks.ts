import { Context, type Duration, type Effect, type Redacted } from "effect"
import type { DeliveryError, Receipt } from "./Delivery.ts"

export interface WebhookCall {
  readonly id: string
  /** Its path and query are often a secret. */
  readonly url: Redacted.Redacted
  /** The call is signed with each, so that a receiver can switch to a rotated secret at its own pace. */
  readonly secrets: ReadonlyArray<Redacted.Redacted>
  readonly body: string
}

/** A request in some service's own format. */
export interface WebhookPost {
  readonly url: Redacted.Redacted
  readonly body: string
  /** JSON, unless it is given. */
  readonly contentType?: string
  readonly headers?: Readonly<Record<string, string>>
  readonly bearerToken?: Redacted.Redacted | undefined
  readonly signature?: Pick<WebhookCall, "id" | "secrets">
}

export interface WebhookReply {
  readonly status: number
  /** Only its start, and empty if it could not be read. It may quote secrets. */
  readonly body: string
  readonly retryAfter: Duration.Duration | undefined
}

/** Calls URLs that users have entered, at public or allowed addresses only. */
export class Webhooks extends Context.Service<
  Webhooks,
  {
    readonly send: (call: WebhookCall) => Effect.Effect<Receipt, DeliveryError>
    /** Fails only if there is no reply. The caller judges a reply, whatever its status. */
    readonly post: (request: WebhookPost) => Effect.Effect<WebhookReply, DeliveryError>
  }
>()("celine-grid/services/alerts/Webhooks") {}
