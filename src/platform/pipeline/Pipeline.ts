import { randomUUID } from "node:crypto"
import { DateTime, Duration, Effect } from "effect"
import type { SqlClient, SqlError } from "effect/sql"
import type { NetworkId } from "../../domain/NetworkId.ts"
import { Broker, type BrokerError } from "../../services/Broker.ts"
import { replaceGold } from "./gold/GoldTables.ts"
import { networkRows, type Row } from "./gold/NetworkRows.ts"
import { ratingRows, trendlineRows } from "./gold/RiskRows.ts"
import type { PipelineInputs } from "./Inputs.ts"
import { assess } from "./model/Assessment.ts"
import { type Survey, survey } from "./model/Survey.ts"
import { reportOn, type RunReport } from "./RunReport.ts"

export { describeRun, type RunReport } from "./RunReport.ts"

const namespace = "grid"

/** The time of day at `instant` in the forecast's zone, on the day that the run takes for today. */
const timestampAt = (instant: DateTime.Utc, { today, forecast }: PipelineInputs): string =>
  today + DateTime.formatIsoOffset(DateTime.setZone(instant, forecast.zone)).slice(today.length)

const runRow = (report: RunReport, { extent, projection }: Survey, radiusKm: number, startedAt: DateTime.Utc): Row => ({
  run_id: report.runId,
  started_at: DateTime.formatIso(startedAt),
  today: report.today,
  synthetic_network: report.synthetic.network,
  synthetic_forecast: report.synthetic.forecast,
  crs: projection.crs,
  radius_km: radiusKm,
  weather_points: report.weatherPoints,
  substations: report.substations,
  extent_min_lng: extent.minX,
  extent_min_lat: extent.minY,
  extent_max_lng: extent.maxX,
  extent_max_lat: extent.maxY,
  wind_segments: report.exposure.wind.segments,
  wind_km: report.exposure.wind.km,
  wind_out_of_reach: report.exposure.wind.outOfReach,
  heat_segments: report.exposure.heat.segments,
  heat_km: report.exposure.heat.km,
  heat_out_of_reach: report.exposure.heat.outOfReach,
  nowcast_hazards: report.nowcastHazards,
  notes: report.notes,
})

/** Rates a network, stores the result, and only then announces it, so that a listener finds what it was told of. */
export const runPipeline = Effect.fn("runPipeline")(function* (
  networkId: NetworkId,
  inputs: PipelineInputs,
): Effect.fn.Return<RunReport, SqlError.SqlError | BrokerError, SqlClient.SqlClient | Broker> {
  const broker = yield* Broker
  const startedAt = yield* DateTime.now
  const surveyed = survey(networkId, inputs.network)
  const assessment = assess(surveyed, { ...inputs, now: timestampAt(startedAt, inputs).slice(0, 16) })
  const report = reportOn({ runId: randomUUID(), networkId }, inputs, surveyed, assessment)

  yield* replaceGold(report, {
    ...networkRows(surveyed, assessment, inputs.synthetic.network),
    run: runRow(report, surveyed, inputs.radiusKm, startedAt),
    ratings: ratingRows(assessment, inputs.forecast.model),
    trendline: trendlineRows(report.tallies, inputs.thresholds),
  })

  const finishedAt = yield* DateTime.now
  const event = {
    namespace,
    flow: "grid-resilience-flow",
    status: "completed",
    run_id: report.runId,
    timestamp: timestampAt(finishedAt, inputs),
    duration_ms: Duration.toMillis(DateTime.distance(startedAt, finishedAt)),
    error: null,
    created: null,
    correlation_id: null,
  }
  yield* broker.publish({ topic: `celine/pipelines/runs/${namespace}`, payload: JSON.stringify(event) })
  return report
})
