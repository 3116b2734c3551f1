import { Metric } from "effect"

// The grid service's own metrics. Those of HTTP and TLS are in `lib/telemetry/Metrics.ts`, whose rules hold here too.

export const eventStreams = Metric.gauge("grid_event_streams", { description: "Open event streams" })
export const policyDenials = Metric.counter("grid_policy_denials_total", {
  description: "Requests that the policy refused",
  incremental: true,
})

export const cacheAnswers = Metric.counter("grid_cache_answers_total", {
  description: "Grid answers by how the cache served them",
  incremental: true,
})
export const cacheBytes = Metric.gauge("grid_cache_bytes", { description: "What the cache holds" })
export const truncatedAnswers = Metric.counter("grid_truncated_answers_total", {
  description: "Answers that lack some of the twin's rows",
  incremental: true,
})
export const skippedRows = Metric.counter("grid_skipped_rows_total", {
  description: "Rows left out of a map for want of a usable geometry",
  incremental: true,
})

export const twinCallDuration = Metric.histogram("grid_twin_call_duration_seconds", {
  description: "Calls to the twin, retries included",
  boundaries: [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30],
})

export const mqttSubscribed = Metric.gauge("grid_mqtt_subscribed", {
  description: "1 while a subscription stands at its broker",
})
export const dispatches = Metric.counter("grid_dispatches_total", {
  description: "Messages handed to subscriptions",
  incremental: true,
})

export const databaseUp = Metric.gauge("grid_database_up", {
  description: "1 if the gauges from the database could last be read",
})
export const lastRunAge = Metric.gauge("grid_last_run_age_seconds", {
  description: "Time since the last run of the network that has waited longest",
})
export const unjudgedRunAge = Metric.gauge("grid_unjudged_run_age_seconds", {
  description: "Age of the oldest run that waits to be judged",
})
export const outboxDepth = Metric.gauge("grid_outbox_pending", { description: "Deliveries that wait to be sent" })
export const outboxAge = Metric.gauge("grid_outbox_oldest_age_seconds", {
  description: "How long the oldest pending delivery has waited",
})
export const deliveryAttempts = Metric.counter("grid_delivery_attempts_total", {
  description: "Attempts at deliveries, by what came of them",
  incremental: true,
})

/** Prometheus misses a new counter's first increment, so counters on which one increment should alarm start at zero. */
export const STARTING_AT_ZERO: ReadonlyArray<Metric.Counter<number>> = [
  Metric.withAttributes(deliveryAttempts, { channel: "nudging", status: "failed" }),
  truncatedAnswers,
]
