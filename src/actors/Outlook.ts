import { Array as Arr, Effect, Number as Num, Schema } from "effect"
import type { Row } from "../domain/grid/Page.ts"
import type { NetworkId } from "../domain/NetworkId.ts"
import type { Hazard, LevelCounts, Threshold } from "../domain/Risk.ts"
import { DtClient, DtError, type Fetcher } from "../services/DtClient.ts"

const Distribution = Schema.Array(
  Schema.Struct({
    risk_level: Schema.NullishOr(Schema.String),
    events: Schema.NullishOr(Schema.Union([Schema.Finite, Schema.FiniteFromString])),
  }),
)

/** What the twin is asked about: always with dates, or past storms would count. */
export interface Horizon {
  readonly networkId: NetworkId
  readonly dates: ReadonlyArray<string>
}

const countsBy = (count: (level: Threshold) => number): LevelCounts => ({
  WARNING: count("WARNING"),
  ALERT: count("ALERT"),
})

// A day at a time, so that a storm on the first cannot fill the twin's page and hide the second.
const rowsByDay = Effect.fnUntraced(function* (
  { networkId, dates }: Horizon,
  fetcher: Fetcher,
  payload: { readonly risk_vector: ReadonlyArray<Hazard>; readonly level?: string },
): Effect.fn.Return<ReadonlyArray<Row>, DtError, DtClient> {
  const twin = yield* DtClient
  const pages = yield* Effect.forEach(dates, (date) => twin.values(networkId, fetcher, { ...payload, dates: [date] }), {
    concurrency: 3,
  })
  return pages.flatMap((page) => page.items)
})

const fromDistribution = Effect.fnUntraced(function* (horizon: Horizon, hazard: Hazard) {
  const twin = yield* DtClient
  const source = `${hazard}/alert-distribution` as const
  const rows = yield* twin.view(horizon.networkId, source, { dates: horizon.dates }).pipe(
    Effect.flatMap(Schema.decodeUnknownEffect(Distribution)),
    Effect.catchTag("SchemaError", () => new DtError({ source, reason: { _tag: "Malformed" } })),
  )
  return countsBy((level) => Num.sumAll(rows.map((row) => (row.risk_level === level ? (row.events ?? 0) : 0))))
})

const fromRisks = (horizon: Horizon, hazard: Hazard): Effect.Effect<LevelCounts, DtError, DtClient> =>
  Effect.map(rowsByDay(horizon, "risks", { risk_vector: [hazard] }), (rows) =>
    countsBy((level) => Arr.countBy(rows, (row) => row.risk_level === level)),
  )

/** Newer twins have dropped the distribution routes, and are asked for their risk rows instead. */
export const fetchCounts = (horizon: Horizon, hazard: Hazard): Effect.Effect<LevelCounts, DtError, DtClient> =>
  fromDistribution(horizon, hazard).pipe(
    Effect.catchIf(
      (error) => error.isNotFound,
      () => fromRisks(horizon, hazard),
    ),
  )

/** Kilometres at risk per stretch of line. They only add detail to an alert, so a failure gives none. */
export const fetchExposure = (horizon: Horizon, hazard: Hazard): Effect.Effect<ReadonlyArray<Row>, never, DtClient> =>
  rowsByDay(horizon, "risk_km", { risk_vector: [hazard], level: "tratta" }).pipe(
    Effect.catch((error) =>
      Effect.as(error.isNotFound ? Effect.void : Effect.logWarning("The alert will list no lines", error.message), []),
    ),
  )
