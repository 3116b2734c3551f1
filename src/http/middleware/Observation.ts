import { trace } from "@opentelemetry/api"
import { Clock, Effect, Layer, Option } from "effect"
import {
  HttpMiddleware,
  HttpRouter,
  HttpServerError,
  HttpServerRequest,
  type HttpServerResponse,
  UrlParams,
} from "effect/http"

const PROBES = ["/health", "/ready"]

export const pathOf = (request: HttpServerRequest.HttpServerRequest): string => request.url.split("?", 1)[0] ?? ""

/** The values of this API's own query keys may be recorded. Any other could be a token that a client put there. */
const UNKNOWN_QUERY_KEY =
  /^(?!(dates|date_from|date_to|operational_unit|line_name|substation_name|risk_level|risk_vector|asset_type|tile_id|slot|level|min_level)$)/

export const layerSpanSettings: Layer.Layer<never> = Layer.merge(
  HttpMiddleware.layerTracerDisabledForUrls(PROBES),
  Layer.succeed(UrlParams.CurrentRedactedNames, [UNKNOWN_QUERY_KEY]),
)

/** The server span starts before routing, so it gets its conventional name, `GET /a/{b}`, afterwards. */
export const layerSpanNames: Layer.Layer<never> = HttpRouter.middleware((handler) =>
  Effect.gen(function* () {
    const { route } = yield* HttpRouter.RouteContext
    const span = yield* Effect.option(Effect.currentSpan)
    if (Option.isSome(span) && span.value.sampled && route.method !== "*") {
      const template = route.path.replace(/:(\w+)/g, "{$1}")
      span.value.attribute("http.route", template)
      trace.getActiveSpan()?.updateName(`${route.method} ${template}`)
    }
    return yield* handler
  }),
).layer

/** One line for each request but the probes. Query strings and headers are left out. */
export const logRequest = Effect.fnUntraced(function* <E, R>(
  app: Effect.Effect<HttpServerResponse.HttpServerResponse, E, R>,
): Effect.fn.Return<HttpServerResponse.HttpServerResponse, E, R | HttpServerRequest.HttpServerRequest> {
  const request = yield* HttpServerRequest.HttpServerRequest
  if (PROBES.includes(request.url)) return yield* app
  const start = yield* Clock.currentTimeMillis
  const exit = yield* Effect.exit(app)
  yield* Effect.annotateLogs(Effect.logInfo("Request"), {
    method: request.method,
    path: pathOf(request),
    status: HttpServerError.exitResponse(exit).status,
    duration_ms: (yield* Clock.currentTimeMillis) - start,
  })
  return yield* exit
})
