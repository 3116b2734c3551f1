import { Schema } from "effect"

const counts = { dispatch_count: Schema.Int, dispatch_errors: Schema.Int }

/** One replica's subscriptions, with counts since it started. */
export const SubscriptionsReport = Schema.Struct({
  subscriptions: Schema.Array(
    Schema.Struct({
      id: Schema.String,
      topics: Schema.Array(Schema.String),
      enabled: Schema.Boolean,
      broker: Schema.String,
      subscribed: Schema.Boolean,
      metadata: Schema.Record(Schema.String, Schema.Unknown),
      ...counts,
    }),
  ),
  stats: Schema.Struct({ running: Schema.Boolean, subscription_count: Schema.Int, ...counts }),
}).annotate({ identifier: "SubscriptionsReport" })
export type SubscriptionsReport = typeof SubscriptionsReport.Type
