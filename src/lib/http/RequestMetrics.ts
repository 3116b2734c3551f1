import { type Context, Metric } from "effect"
import type { HttpServerRequest } from "effect/http"
import { requestDuration } from "../telemetry/Metrics.ts"

type Request = HttpServerRequest.HttpServerRequest

// Kept on the request itself. A WeakMap of keys as short-lived as these was 3 % of a cached read, and work for the collector.
const ROUTE = Symbol("route")
const series = new Map<string, Metric.Histogram<number>>()

export const templateOf = (path: string): string => path.replace(/:(\w+)/g, "{$1}")

/** Only the router knows a request's template, and only the edge its outcome. */
export const noteRoute = (request: Request, route: string): void => void Reflect.set(request.source, ROUTE, route)

/** What no route took counts as one, so that a caller's paths and methods make no series. */
export const countRequest = (
  request: Request,
  status: number,
  millis: number,
  context: Context.Context<never>,
): void => {
  const route = ROUTE in request.source ? String(request.source[ROUTE]) : undefined
  const key = route === undefined ? String(status) : `${status}${request.method}${route}`
  const metric =
    series.get(key) ??
    Metric.withAttributes(requestDuration, {
      method: route ? request.method : "other",
      route: templateOf(route ?? "other"),
      status: String(status),
    })
  series.set(key, metric)
  metric.updateUnsafe(millis / 1000, context)
}
