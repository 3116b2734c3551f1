import { Effect, Metric } from "effect"

// docs/operations.md lists these, and a test keeps the two in step. No label holds a network, a user or anything
// else that a caller chooses, so the number of series depends on the configuration alone.

const counter = (name: string, description: string): Metric.Counter<number> =>
  Metric.counter(name, { description, incremental: true })
const gauge = (name: string, description: string): Metric.Gauge<number> => Metric.gauge(name, { description })
const seconds = (name: string, description: string): Metric.Histogram<number> =>
  Metric.histogram(name, { description, boundaries: [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30] })

export const requestDuration = seconds("grid_http_request_duration_seconds", "Time until a reply's headers")
export const limitRefusals = counter("grid_limit_refusals_total", "Requests and messages refused by a limit")
export const eventStreams = gauge("grid_event_streams", "Open event streams")
export const policyDenials = counter("grid_policy_denials_total", "Requests that the policy refused")

export const cacheAnswers = counter("grid_cache_answers_total", "Grid answers by how the cache served them")
export const cacheBytes = gauge("grid_cache_bytes", "What the cache holds")
export const truncatedAnswers = counter("grid_truncated_answers_total", "Answers that lack some of the twin's rows")
export const skippedRows = counter("grid_skipped_rows_total", "Rows left out of a map for want of a usable geometry")

export const twinCallDuration = seconds("grid_twin_call_duration_seconds", "Calls to the twin, retries included")
export const upstreamTries = counter("grid_upstream_tries_total", "Requests to each endpoint of an upstream")
export const upstreamEjections = counter("grid_upstream_ejections_total", "Times that an endpoint was ejected")
export const certificateExpiry = gauge(
  "grid_tls_certificate_expiry_timestamp_seconds",
  "When the first of a TLS context's certificates expires",
)
export const tlsIsCurrent = gauge(
  "grid_tls_files_usable",
  "0 while a TLS context's files cannot be used, and the earlier ones serve",
)

export const mqttSubscribed = gauge("grid_mqtt_subscribed", "1 while a subscription stands at its broker")
export const dispatches = counter("grid_dispatches_total", "Messages handed to subscriptions")

export const databaseUp = gauge("grid_database_up", "1 if the gauges from the database could last be read")
export const lastRunAge = gauge(
  "grid_last_run_age_seconds",
  "Time since the last run of the network that has waited longest",
)
export const unjudgedRunAge = gauge("grid_unjudged_run_age_seconds", "Age of the oldest run that waits to be judged")
export const outboxDepth = gauge("grid_outbox_pending", "Deliveries that wait to be sent")
export const outboxAge = gauge("grid_outbox_oldest_age_seconds", "How long the oldest pending delivery has waited")
export const deliveryAttempts = counter("grid_delivery_attempts_total", "Attempts at deliveries, by what came of them")

export const record = <State>(
  metric: Metric.Metric<number, State>,
  labels: Readonly<Record<string, string>>,
  value = 1,
): Effect.Effect<void> => Metric.update(Metric.withAttributes(metric, labels), value)

/** Prometheus cannot see a counter's first step, so those on which one step should raise an alarm start at zero. */
export const startCounters: Effect.Effect<void> = Effect.andThen(
  record(deliveryAttempts, { channel: "nudging", status: "failed" }, 0),
  record(truncatedAnswers, {}, 0),
)
