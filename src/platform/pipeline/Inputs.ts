import { Array, DateTime, Effect, type FileSystem, Schema } from "effect"
import { addDays, CalendarDate } from "../../domain/CalendarDate.ts"
import type { UnreadableFile } from "../../layers/TextFile.ts"
import { coveredDates, type Forecast } from "./forecast/Forecast.ts"
import { readForecastFile } from "./forecast/ForecastFile.ts"
import { syntheticForecast, syntheticThresholds, syntheticZone, type Weather } from "./forecast/SyntheticForecast.ts"
import { InvalidInput } from "./InputFile.ts"
import { defaultRadiusKm } from "./model/Assessment.ts"
import { defaultThresholds, readThresholdsFile, type Thresholds } from "./model/Thresholds.ts"
import { type NetworkFile, readNetworkFile } from "./network/GeoJson.ts"
import { type Network, positionsOf } from "./network/Network.ts"
import { syntheticNetwork } from "./network/SyntheticNetwork.ts"
import { boxOf } from "./spatial/Geometry.ts"
import { maxSpanDegrees } from "./spatial/Projection.ts"

export interface InputOptions {
  readonly networkFiles: ReadonlyArray<string>
  readonly forecastFile: string | undefined
  readonly thresholdsFile: string | undefined
  readonly radiusKm: number | undefined
  /** The current date in the forecast's time zone when undefined. */
  readonly today: CalendarDate | undefined
  /** What to generate when there is no forecast file. Stormy by default. */
  readonly weather?: Weather | undefined
}

export interface PipelineInputs {
  readonly network: Network
  readonly networkFiles: ReadonlyArray<NetworkFile>
  readonly forecast: Forecast
  readonly thresholds: Thresholds
  readonly radiusKm: number
  readonly today: CalendarDate
  readonly synthetic: { readonly network: boolean; readonly forecast: boolean }
}

export class InvalidOption extends Schema.TaggedError<InvalidOption>()("InvalidOption", { message: Schema.String }) {}

export class ForecastMissesToday extends Schema.TaggedError<ForecastMissesToday>()("ForecastMissesToday", {
  path: Schema.String,
  today: CalendarDate,
  covered: Schema.Array(CalendarDate),
}) {
  override get message(): string {
    const { path, today, covered } = this
    const starts = covered.filter((date, index) => covered[index - 1] !== addDays(date, -1))
    const gaps = starts.length > 1 ? " with gaps" : ""
    return `${path}: covers ${covered[0]} to ${covered.at(-1)}${gaps}, not ${today}. Replay one of its days, for example with --today ${covered[0]}`
  }
}

export type InputFailure = UnreadableFile | InvalidInput | InvalidOption | ForecastMissesToday

const maxNetworkFiles = 100
const maxRadiusKm = 20_000

const optionProblem = ({ networkFiles, radiusKm = defaultRadiusKm, today }: InputOptions): string | undefined => {
  if (networkFiles.length > maxNetworkFiles) return `--network can be given at most ${maxNetworkFiles} times`
  if (!(radiusKm > 0 && radiusKm <= maxRadiusKm)) return `--radius-km must be above 0 and at most ${maxRadiusKm}`
  if (today !== undefined && (today < "1900" || today >= "3000")) return "--today must be in the years 1900 to 2999"
  return undefined
}

const combine = Effect.fnUntraced(function* (
  files: ReadonlyArray<NetworkFile>,
): Effect.fn.Return<Network, InvalidInput> {
  const path = files.map((file) => file.path).join(", ")
  const network = { lines: files.flatMap((file) => file.lines), substations: files.flatMap((file) => file.substations) }
  if (network.lines.length === 0) {
    return yield* new InvalidInput({
      path,
      problem: "no lines to rate; add a file of LineString features with --network",
    })
  }
  const { minX, minY, maxX, maxY } = boxOf(positionsOf(network))
  if (Math.max(maxX - minX, maxY - minY) > maxSpanDegrees) {
    const problem = `the network reaches from [${minX}, ${minY}] to [${maxX}, ${maxY}], more than ${maxSpanDegrees}°; look for stray or swapped coordinates`
    return yield* new InvalidInput({ path, problem })
  }
  return network
})

/** Reads and checks everything that a run needs, generating the network or the forecast if no file gives it. */
export const loadInputs = Effect.fn("loadInputs")(function* (
  options: InputOptions,
): Effect.fn.Return<PipelineInputs, InputFailure, FileSystem.FileSystem> {
  const { forecastFile, thresholdsFile } = options
  const message = optionProblem(options)
  if (message !== undefined) return yield* new InvalidOption({ message })

  const networkFiles = yield* Effect.forEach(Array.dedupe(options.networkFiles), (path) => readNetworkFile(path))
  const synthetic = { network: networkFiles.length === 0, forecast: forecastFile === undefined }
  const network = yield* synthetic.network ? syntheticNetwork : combine(networkFiles)

  const given = forecastFile === undefined ? undefined : yield* readForecastFile(forecastFile)
  const now = DateTime.setZone(yield* DateTime.now, given?.zone ?? syntheticZone)
  const today = options.today ?? DateTime.formatIsoDate(now)
  const forecast = given ?? syntheticForecast(network, today, options.weather ?? "stormy")
  const covered = coveredDates(forecast)
  if (forecastFile !== undefined && !covered.includes(today)) {
    return yield* new ForecastMissesToday({ path: forecastFile, today, covered })
  }

  const base = synthetic.forecast ? syntheticThresholds : defaultThresholds
  const thresholds = thresholdsFile === undefined ? base : yield* readThresholdsFile(thresholdsFile, base)
  return {
    network,
    networkFiles,
    forecast,
    thresholds,
    radiusKm: options.radiusKm ?? defaultRadiusKm,
    today,
    synthetic,
  }
})
