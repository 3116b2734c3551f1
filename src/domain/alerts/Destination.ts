// A chat room, pager or webhook that hears of its owner's rules.
import { Redacted, Schema } from "effect"
import { Threshold } from "../Risk.ts"
import { DestinationFormat } from "./DestinationFormat.ts"

export const MAX_DESTINATIONS_PER_USER = 20

/** Stands for a secret in what the API returns. */
export const MASK = "••••"

/** As the API returns it. */
export const Destination = Schema.Struct({
  id: Schema.String,
  name: Schema.String,
  format: DestinationFormat,
  url: Schema.String.annotate({ description: "Masked: only the scheme, host and port are shown" }),
  key: Schema.NullOr(Schema.String).annotate({ description: "Masked, or null if there is none" }),
  min_level: Threshold,
  created_at: Schema.String,
  updated_at: Schema.String,
}).annotate({ identifier: "Destination" })
export type Destination = typeof Destination.Type

const Secret = Schema.RedactedFromValue(Schema.String)

export const StoredDestination = Schema.Struct({
  ...Destination.fields,
  user_id: Schema.String,
  url: Secret,
  key: Schema.NullOr(Secret),
})
export type StoredDestination = typeof StoredDestination.Type

/** What its owner sets. */
export type DestinationFields = Pick<StoredDestination, "name" | "format" | "url" | "key" | "min_level">

/** The same fields as a request gives them. */
export type DestinationInput = Pick<Destination, keyof DestinationFields>

export const revealed = ({ name, format, url, key, min_level }: DestinationFields): DestinationInput => ({
  name,
  format,
  url: Redacted.value(url),
  key: key && Redacted.value(key),
  min_level,
})

export const maskedUrl = (url: Redacted.Redacted): string => `${new URL(Redacted.value(url)).origin}/${MASK}`

export const masked = ({ user_id: _owner, url, key, ...shown }: StoredDestination): Destination => ({
  ...shown,
  url: maskedUrl(url),
  key: key && MASK,
})

/** All destinations share one channel of the outbox, so that the worker polls once for them all. */
export const DESTINATION_CHANNEL = "destination"

/** It starts with the format, which the history shows. A destination whose format changes gets a new memory. */
export const receiverKeyOf = ({ format, id }: Pick<Destination, "format" | "id">): string => `${format}:${id}`

/** The channel that the history shows for a delivery. `History.ts` does the same in SQL. */
export const shownChannel = (channel: string, receiverKey: string): string =>
  channel === DESTINATION_CHANNEL ? receiverKey.slice(0, receiverKey.indexOf(":")) : channel
