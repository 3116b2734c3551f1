import { Formatter, type LogLevel, Layer, Logger, References } from "effect"
import type { TelemetryVariables } from "./Variables.ts"

type Setting = typeof TelemetryVariables.Type.LOG_LEVEL

const LEVELS: Readonly<Record<NonNullable<Setting>, LogLevel.LogLevel>> = {
  debug: "Debug",
  info: "Info",
  warn: "Warn",
  warning: "Warn",
  error: "Error",
  critical: "Fatal",
}

const formatJson = Logger.make((entry) => {
  const { timestamp, level, message, annotations, cause } = Logger.formatStructured.log(entry)
  const span = entry.fiber.cache.span
  return Formatter.formatJson({
    timestamp,
    level,
    message: Array.isArray(message) ? message.join(": ") : message,
    ...annotations,
    cause,
    trace_id: span?.traceId,
    span_id: span?.spanId,
  })
})

/** One JSON object a line on standard output, with the ids of the current trace. */
export const layerJson = (level: Setting): Layer.Layer<never> =>
  Layer.merge(
    Logger.layer([Logger.withConsoleLog(formatJson)]),
    Layer.succeed(References.MinimumLogLevel, LEVELS[level ?? "info"]),
  )

/** For a person at a terminal, who wants to hear of problems only. */
export const layerPretty = (level: Setting): Layer.Layer<never> =>
  Layer.merge(
    Logger.layer([Logger.consolePretty()]),
    Layer.succeed(References.MinimumLogLevel, LEVELS[level ?? "warn"]),
  )
