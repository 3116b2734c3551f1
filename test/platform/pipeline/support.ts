import { fileURLToPath } from "node:url"
import { Effect, FileSystem, Layer, Predicate } from "effect"
import { TestClock } from "effect/testing"
import { type InputOptions, loadInputs } from "../../../src/platform/pipeline/Inputs.ts"
import { runPipeline } from "../../../src/platform/pipeline/Pipeline.ts"
import { type PlanOptions, planOf } from "../../../src/platform/pipeline/PipelineSettings.ts"
import { Broker } from "../../../src/services/Broker.ts"

export const fixture = (name: string) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url))

/** A file that lasts as long as the test. Anything but text or bytes is written as JSON. */
export const fileOf = Effect.fnUntraced(function* (content: unknown) {
  const fs = yield* FileSystem.FileSystem
  const path = yield* fs.makeTempFileScoped()
  const written = Predicate.isString(content) ? content : JSON.stringify(content)
  yield* fs.writeFile(path, Predicate.isUint8Array(content) ? content : new TextEncoder().encode(written))
  return path
})

export const feature = (type: string, coordinates: unknown, properties: object | null = {}) => ({
  type: "Feature",
  geometry: { type, coordinates },
  properties,
})

export const collection = (...features: Array<unknown>) => ({ type: "FeatureCollection", features })

export const span = [
  [11.1, 46.06],
  [11.11, 46.06],
]

export const noFiles: InputOptions = {
  networkFiles: [],
  forecastFile: undefined,
  thresholdsFile: undefined,
  radiusKm: undefined,
  today: undefined,
}

/**
 * Overhead L1 (1 km under trees, 3 km clear) and cable C1 lie at one weather point, L2 at the other, L3 at neither.
 * The first has a gust excess of 8, 15 and 2 m/s on the three days, and its second and third hot day. The other has
 * 2, 8 and 2 m/s.
 */
export const sample: InputOptions = {
  ...noFiles,
  networkFiles: [fixture("network.geojson")],
  forecastFile: fixture("forecast.json"),
  today: "2030-07-10",
}

/** Runs the pipeline at 12:30 in the sample's time zone, and returns its report with what it published. */
export const run = Effect.fnUntraced(function* (
  networkId: string,
  options: InputOptions,
  plan: PlanOptions = {},
  published: Array<{ topic: string; event: unknown }> = [],
) {
  const broker = Layer.mock(Broker, {
    publish: ({ topic, payload }) =>
      Effect.sync(() => void published.push({ topic, event: JSON.parse(String(payload)) })),
  })
  // A clock of its own: moving the shared one would replay decades of the connection pool's timers.
  const report = yield* TestClock.setTime(Date.parse("2031-08-01T10:30:00Z")).pipe(
    Effect.andThen(planOf(networkId, plan)),
    Effect.flatMap((planned) => runPipeline(planned, loadInputs(options))),
    Effect.provide([broker, TestClock.layer()]),
  )
  return { report, published }
})
