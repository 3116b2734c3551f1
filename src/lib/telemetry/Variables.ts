import { Schema } from "effect"
import { Host, HttpUrl, integer, List, matching, oneOf, orDefault, Port, Switch, unset } from "../config/Values.ts"

const OtlpProtocol = matching("http/protobuf, http/json or grpc", /^(http\/protobuf|http\/json|grpc)$/)

export const TelemetryVariables = Schema.Struct({
  LOG_LEVEL: unset(oneOf("debug", "info", "warn", "warning", "error", "critical")),
  OTEL_EXPORTER_OTLP_ENDPOINT: unset(HttpUrl),
  OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: unset(HttpUrl),
  OTEL_EXPORTER_OTLP_PROTOCOL: unset(OtlpProtocol),
  OTEL_EXPORTER_OTLP_TRACES_PROTOCOL: unset(OtlpProtocol),
  OTEL_SDK_DISABLED: orDefault(Switch, "false"),
})

const MetricNames = orDefault(
  List.check(
    Schema.makeFilter(
      (names) =>
        names.every((name) => /^[\w*]+$/.test(name)) ||
        "must be a list of metric names, in which * stands for anything",
    ),
  ),
  "[]",
)

export const MetricsVariables = Schema.Struct({
  METRICS_HOST: unset(Host),
  METRICS_PORT: unset(Port),
  METRICS_INCLUDE: MetricNames,
  METRICS_EXCLUDE: MetricNames,
  OTEL_METRICS_EXPORTER: orDefault(oneOf("otlp", "none"), "otlp"),
  OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: unset(HttpUrl),
  OTEL_EXPORTER_OTLP_METRICS_PROTOCOL: unset(oneOf("http/protobuf", "http/json")),
  OTEL_METRIC_EXPORT_INTERVAL: unset(integer(100, 3_600_000)),
})
