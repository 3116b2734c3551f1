import { Context, type DateTime, type Effect, Schema } from "effect"
import type { Language } from "../../domain/Locale.ts"
import type { DeliveryError } from "./Delivery.ts"

/** How a mail's HTML refers to its map. */
export const MAP_CONTENT_ID = "map@celine-grid"

/** One mail to one address. */
export interface Mail {
  readonly to: string
  /** With its angle brackets. It is the same on every attempt. */
  readonly messageId: string
  /** The `messageId` of the first mail in its thread. */
  readonly follows: string | undefined
  readonly date: DateTime.Utc
  readonly language: Language
  readonly subject: string
  readonly text: string
  readonly html: string
  /** A PNG. */
  readonly map: Uint8Array | undefined
  readonly csv: { readonly filename: string; readonly content: string } | undefined
}

export class MailTooLarge extends Schema.TaggedError<MailTooLarge>()("MailTooLarge", { message: Schema.String }) {}

/** Sends the service's own mail. */
export class Mailer extends Context.Service<
  Mailer,
  {
    /** The sender's domain. Undefined if the service sends no mail of its own. */
    readonly domain: string | undefined
    /** How many mails one replica may send at once. */
    readonly concurrency: number
    readonly send: (mail: Mail) => Effect.Effect<void, DeliveryError | MailTooLarge>
  }
>()("celine-grid/services/alerts/Mailer") {}
