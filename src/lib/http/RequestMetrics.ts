import { type Context, Metric } from "effect"
import type { HttpServerRequest } from "effect/http"
import { requestDuration } from "../telemetry/Metrics.ts"

type Request = HttpServerRequest.HttpServerRequest

const ROUTE = Symbol("route")
const series = new Map<string, Metric.Histogram<number>>()

export const templateOf = (path: string): string => path.replace(/:(\w+)/g, "{$1}")

/** A request is counted outside the router, where its route is no longer known, so the route is noted on it. */
export const noteRoute = (request: Request, route: string): void => void Reflect.set(request.source, ROUTE, route)

export const routeOf = ({ source }: Request): string | undefined =>
  ROUTE in source ? String(source[ROUTE]) : undefined

interface Answered {
  readonly method: string
  readonly route: string | undefined
  readonly status: number
  readonly millis: number
}

/** Requests that match no route share one series, so that a caller's paths and methods cannot add any. */
export const countRequest = ({ method, route, status, millis }: Answered, context: Context.Context<never>): void => {
  const key = route === undefined ? String(status) : `${status}${method}${route}`
  const metric =
    series.get(key) ??
    Metric.withAttributes(requestDuration, {
      method: route ? method : "other",
      route: templateOf(route ?? "other"),
      status: String(status),
    })
  series.set(key, metric)
  metric.updateUnsafe(millis / 1000, context)
}
