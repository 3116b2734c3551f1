import type { Span } from "@opentelemetry/api"
import { Context, Effect, Layer, Metric, Predicate, type Tracer } from "effect"
import { HttpMiddleware, HttpRouter, HttpServerRequest, type HttpServerResponse, UrlParams } from "effect/http"
import { requestDuration } from "../telemetry/Metrics.ts"

// Tracing, logging and metrics for incoming HTTP requests.

const PROBES = ["/health", "/ready"]

export const pathOf = (request: HttpServerRequest.HttpServerRequest): string => request.url.split("?", 1)[0] ?? ""

/** The values of `queryKeys` may be recorded in spans. Any other could be a token that a client put there. */
export const layerSpanSettings = (queryKeys: ReadonlyArray<string>): Layer.Layer<never> =>
  Layer.merge(
    HttpMiddleware.layerTracerDisabledForUrls(PROBES),
    Layer.succeed(UrlParams.CurrentRedactedNames, [new RegExp(`^(?!(${queryKeys.join("|")})$)`)]),
  )

const nameSpan = (span: Tracer.Span, method: string, path: string): void => {
  const template = templateOf(path)
  span.attribute("http.route", template)
  // Effect's spans cannot be renamed, but the OpenTelemetry span inside an exported one can.
  if (Predicate.hasProperty(span, "span") && isRenameable(span.span)) span.span.updateName(`${method} ${template}`)
}

const isRenameable = (span: unknown): span is Pick<Span, "updateName"> => Predicate.hasProperty(span, "updateName")

/** The server span starts before routing, so it gets its conventional name, `GET /a/{b}`, afterwards. */
export const layerSpanNames: Layer.Layer<never> = HttpRouter.middleware((handler) =>
  Effect.withFiber(({ cache: { span }, context }) => {
    const { route } = Context.getUnsafe(context, HttpRouter.RouteContext)
    if (route.method === "*") return handler
    noteRoute(Context.getUnsafe(context, HttpServerRequest.HttpServerRequest), route.path)
    if (span?._tag === "Span" && span.sampled) nameSpan(span, route.method, route.path)
    return handler
  }),
).layer

// In a storm nearly all requests are cache hits, and logging one costs more than serving it.
const isRoutine = (
  request: HttpServerRequest.HttpServerRequest,
  response: HttpServerResponse.HttpServerResponse,
): boolean =>
  request.headers.traceparent === undefined && response.headers["cache-status"]?.startsWith("celine-grid; hit") === true

/** With export off the server starts no span, but a caller's trace must still reach the twin and the log. */
export const inCallersTrace = <E, R>(
  app: Effect.Effect<HttpServerResponse.HttpServerResponse, E, R>,
): Effect.Effect<HttpServerResponse.HttpServerResponse, E, R | HttpServerRequest.HttpServerRequest> =>
  Effect.withFiber(({ cache, context }) =>
    cache.span === undefined &&
    Context.getUnsafe(context, HttpServerRequest.HttpServerRequest).headers.traceparent !== undefined
      ? HttpMiddleware.tracer(app)
      : app,
  )

/** Counts each request, and logs all but probes and cache hits without a `traceparent`. It logs no query or header. */
export const observe = <E, R>(
  app: (request: HttpServerRequest.HttpServerRequest) => Effect.Effect<HttpServerResponse.HttpServerResponse, E, R>,
): Effect.Effect<HttpServerResponse.HttpServerResponse, E, R | HttpServerRequest.HttpServerRequest> =>
  Effect.withFiber((fiber) => {
    const request = Context.getUnsafe(fiber.context, HttpServerRequest.HttpServerRequest)
    const start = performance.now()
    const logged = Effect.flatMap(app(request), (response) => {
      const millis = performance.now() - start
      countRequest({ method: request.method, route: routeOf(request), status: response.status, millis }, fiber.context)
      if (isRoutine(request, response) || PROBES.includes(request.url)) return Effect.succeed(response)
      const line = {
        method: request.method,
        path: pathOf(request),
        status: response.status,
        duration_ms: Math.round(millis),
      }
      return Effect.as(Effect.annotateLogs(Effect.logInfo("Request"), line), response)
    })
    return inCallersTrace(logged)
  })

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
