import { Context, Effect, Layer, Tracer } from "effect"
import type { Environment } from "../config/DotEnv.ts"
import { VERSION } from "../Package.ts"
import type { TelemetryVariables } from "./Variables.ts"

const FLUSH_TIMEOUT = "5 seconds"

/** Asks the sampler in advance whether to record a new trace. After a true, the next trace to start is sampled. */
export const NextTraceIsSampled = Context.Reference<() => boolean>("celine-grid/lib/telemetry/NextTraceIsSampled", {
  defaultValue: () => () => false,
})

// Loaded on demand: the SDK is large, and a service without a collector has no use for it.
const startSdk = Effect.fnUntraced(function* (environment: Environment, serviceName: string) {
  // The SDK reads process.env alone, and these may have come from the .env file.
  for (const [name, value] of Object.entries(environment)) if (name.startsWith("OTEL_")) process.env[name] = value

  const [
    { NodeSDK },
    { defaultResource, envDetector, resourceFromAttributes },
    { RandomIdGenerator },
    { trace },
    OtelTracer,
  ] = yield* Effect.promise(() =>
    Promise.all([
      import("@opentelemetry/sdk-node"),
      import("@opentelemetry/resources"),
      import("@opentelemetry/sdk-trace"),
      import("@opentelemetry/api"),
      import("@effect/opentelemetry/OtelTracer"),
    ]),
  )
  // The standard samplers decide by a trace's id, so an id that was sampled once is sampled again.
  const randomIds = new RandomIdGenerator()
  const sampledIds: Array<string> = []
  const sdk = new NodeSDK({
    idGenerator: {
      generateTraceId: () => sampledIds.pop() ?? randomIds.generateTraceId(),
      generateSpanId: () => randomIds.generateSpanId(),
    },
    resource: defaultResource().merge(
      resourceFromAttributes({ "service.name": serviceName, "service.version": VERSION }),
    ),
    // The process detector would export the command line.
    resourceDetectors: [envDetector],

    metricReaders: [],
    logRecordProcessors: [],
  })
  yield* Effect.acquireRelease(
    Effect.sync(() => sdk.start()),
    () =>
      Effect.tryPromise(() => sdk.shutdown()).pipe(Effect.interruptible, Effect.timeout(FLUSH_TIMEOUT), Effect.ignore),
  )
  // Effect's fibers carry the current span. Copying it into OpenTelemetry's context at every step, as the whole
  // tracer does, serves only instrumentations, and this service has none.
  const spansOnly = Effect.map(OtelTracer.make, (tracer) => Tracer.make({ span: (options) => tracer.span(options) }))
  const trialTracer = trace.getTracer(serviceName)
  const nextTraceIsSampled = (): boolean => {
    // A span that is never ended is never exported.
    const trial = trialTracer.startSpan("trial")
    if (trial.isRecording()) sampledIds.push(trial.spanContext().traceId)
    return trial.isRecording()
  }
  return Layer.merge(
    Layer.provide(Layer.effect(Tracer.Tracer, spansOnly), OtelTracer.layerGlobalTracer),
    Layer.succeed(NextTraceIsSampled, nextTraceIsSampled),
  )
})

const isExporting = (env: typeof TelemetryVariables.Type): boolean =>
  !env.OTEL_SDK_DISABLED && (env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT ?? env.OTEL_EXPORTER_OTLP_ENDPOINT) !== undefined

/** Exports spans as the standard `OTEL_*` variables say. Without an endpoint, nothing is loaded or sent. */
export const layer = (
  env: typeof TelemetryVariables.Type,
  environment: Environment,
  serviceName = "celine-grid",
): Layer.Layer<never> => (isExporting(env) ? Layer.unwrap(startSdk(environment, serviceName)) : Layer.empty)
