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

export const record = <State>(
  metric: Metric.Metric<number, State>,
  labels: Readonly<Record<string, string>>,
  value = 1,
): Effect.Effect<void> => Metric.update(Metric.withAttributes(metric, labels), value)
