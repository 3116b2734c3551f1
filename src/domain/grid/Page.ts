import { Schema } from "effect"

/** The twin owns its columns and keeps adding to them, so rows pass through whole. */
export const Row = Schema.Record(Schema.String, Schema.Unknown)
export type Row = typeof Row.Type

/** Present when some of the twin's rows could not be fetched. */
export const Truncated = Schema.optionalKey(Schema.Literal(true))

export const Page = Schema.Struct({
  items: Schema.Array(Row),
  limit: Schema.Int,
  offset: Schema.Int,
  count: Schema.Int,
  truncated: Truncated,
}).annotate({ identifier: "Page" })
export type Page = typeof Page.Type
