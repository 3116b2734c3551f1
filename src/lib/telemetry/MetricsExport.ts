import { createServer } from "node:http"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import { ConfigProvider, Effect, Layer, Metric, Predicate, Record, References } from "effect"
import { HttpServer, type HttpServerError, HttpServerRequest, HttpServerResponse } from "effect/http"
import { OtlpMetrics, OtlpSerialization, PrometheusMetrics } from "effect/observability"
import type { Environment } from "../config/DotEnv.ts"
import { VERSION } from "../Package.ts"
import * as HttpTransport from "../transport/HttpTransport.ts"
import { type MetricsVariables, type TelemetryVariables } from "./Variables.ts"

type Variables = typeof MetricsVariables.Type & typeof TelemetryVariables.Type & { readonly HOST: string }

const isAmong = (patterns: ReadonlyArray<string>): ((name: string) => boolean) => {
  const expressions = patterns.map((pattern) => new RegExp(`^${pattern.replaceAll("*", ".*")}$`))
  return (name) => expressions.some((expression) => expression.test(name))
}

/** Applies `METRICS_INCLUDE` and `METRICS_EXCLUDE` to the registry's `values()`, which both exporters read. */
const layerChosen = ({ METRICS_INCLUDE, METRICS_EXCLUDE }: Variables): Layer.Layer<never> => {
  const [isIncluded, isExcluded] = [
    isAmong(METRICS_INCLUDE.length === 0 ? ["*"] : METRICS_INCLUDE),
    isAmong(METRICS_EXCLUDE),
  ]
  return Layer.effect(
    Metric.MetricRegistry,
    Effect.map(Metric.MetricRegistry, (all) =>
      Object.assign(new Map(all), {
        values: () => new Map([...all].filter(([, { id }]) => isIncluded(id) && !isExcluded(id))).values(),
      }),
    ),
  )
}

const scrape = Effect.gen(function* () {
  const { method, url } = yield* HttpServerRequest.HttpServerRequest
  if (method !== "GET" || url.split("?")[0] !== "/metrics") return HttpServerResponse.empty({ status: 404 })
  return HttpServerResponse.text(yield* PrometheusMetrics.format(), {
    contentType: "text/plain; version=0.0.4; charset=utf-8",
  })
})

const layerPrometheus = (env: Variables): Layer.Layer<never, HttpServerError.ServeError> =>
  env.METRICS_PORT === undefined
    ? Layer.empty
    : HttpServer.serve(scrape).pipe(
        Layer.provide(
          NodeHttpServer.layerServer(createServer, { host: env.METRICS_HOST ?? env.HOST, port: env.METRICS_PORT }),
        ),
        Layer.provide(Layer.succeed(References.TracerEnabled, false)),
      )

const usesOtlp = (env: Variables): boolean =>
  !env.OTEL_SDK_DISABLED &&
  env.OTEL_METRICS_EXPORTER === "otlp" &&
  (env.OTEL_EXPORTER_OTLP_METRICS_ENDPOINT ?? env.OTEL_EXPORTER_OTLP_ENDPOINT) !== undefined

const layerOtlp = (env: Variables, environment: Environment): Layer.Layer<never> => {
  if (!usesOtlp(env)) return Layer.empty
  const protocol = env.OTEL_EXPORTER_OTLP_METRICS_PROTOCOL ?? env.OTEL_EXPORTER_OTLP_PROTOCOL
  if (protocol === "grpc")
    return Layer.effectDiscard(
      Effect.logWarning("Metrics are not exported over gRPC: set OTEL_EXPORTER_OTLP_METRICS_PROTOCOL and _ENDPOINT"),
    )
  const given = Record.filter(environment, (value): value is string => Predicate.isString(value) && value.trim() !== "")
  const variables = {
    OTEL_METRIC_EXPORT_INTERVAL: "60000",
    ...given,
    OTEL_METRICS_EXPORTER: "otlp",
    OTEL_SDK_DISABLED: "false",
  }
  return OtlpMetrics.layerFromConfig({
    resource: { serviceName: given.OTEL_SERVICE_NAME ?? "celine-grid", serviceVersion: VERSION },
  }).pipe(
    Layer.provide([
      protocol === "http/json" ? OtlpSerialization.layerJson : OtlpSerialization.layerProtobuf,
      HttpTransport.layer({ verifyTls: true }),
      ConfigProvider.layer(ConfigProvider.fromEnv({ env: variables })),
    ]),
  )
}

export const isWanted = (env: Variables): boolean => env.METRICS_PORT !== undefined || usesOtlp(env)

/** Exports to Prometheus on a separate port, which the public proxy does not reach, and to an OTLP collector. */
export const layer = (env: Variables, environment: Environment): Layer.Layer<never, HttpServerError.ServeError> =>
  Layer.provide(Layer.merge(layerPrometheus(env), layerOtlp(env, environment)), [layerChosen(env)])
