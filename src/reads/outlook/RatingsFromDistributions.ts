// Reads ratings from the older twin, which counts lines by level for any dates and units. Calm shows as a NORMAL row.
import { Array as Arr, Effect, Number as Num, Schema } from "effect"
import type { Ratings, TopicOutlook } from "../../domain/alerts/Outlook.ts"
import type { Threshold } from "../../domain/Risk.ts"
import { DtClient, DtError } from "../../services/twin/DtClient.ts"
import { type HazardAnswer, type HazardQuestion, ratingsOf } from "./RatingsQuestion.ts"

const Distribution = Schema.Array(
  Schema.Struct({
    risk_level: Schema.optional(Schema.NullOr(Schema.String)),
    events: Schema.NullOr(Schema.Union([Schema.Finite, Schema.FiniteFromString])),
  }),
)

const ratingsIn = (rows: typeof Distribution.Type, twin: DtClient["Service"]): Ratings => {
  const count = (level: Threshold): number =>
    Num.sumAll(rows.map((row) => (row.risk_level === level ? (row.events ?? 0) : 0)))
  // Rows with a count of zero are ignored, and a row without a count is treated as unrated.
  const levels = rows.filter(({ events }) => events !== 0).map((row) => (row.events === null ? null : row.risk_level))
  return ratingsOf({ WARNING: count("WARNING"), ALERT: count("ALERT") }, levels, twin)
}

export const fromDistributions = Effect.fnUntraced(function* ({
  networkId,
  dates,
  hazard,
  units,
  needsDays,
}: HazardQuestion): Effect.fn.Return<HazardAnswer, DtError, DtClient> {
  const twin = yield* DtClient
  const source = `${hazard}/alert-distribution` as const

  const ask = (unit: string | null, days: ReadonlyArray<string>): Effect.Effect<Ratings, DtError> =>
    twin.view(networkId, source, { dates: days, operational_unit: unit === null ? undefined : [unit] }).pipe(
      Effect.flatMap(Schema.decodeUnknownEffect(Distribution)),
      Effect.catchTag("SchemaError", () => new DtError({ source, reason: { _tag: "Malformed" } })),
      Effect.map((rows) => ratingsIn(rows, twin)),
    )

  // An answer names no date, so each day takes a call of its own.
  const askScope = Effect.fnUntraced(function* (
    unit: string | null,
  ): Effect.fn.Return<readonly [string | null, TopicOutlook], DtError> {
    const total = yield* ask(unit, dates)
    const wanted = needsDays(unit) && total.coverage !== "no_rows" ? dates : []
    const days = yield* Effect.forEach(
      wanted,
      (date) =>
        Effect.map(dates.length === 1 ? Effect.succeed(total) : ask(unit, [date]), (day) => [date, day] as const),
      { concurrency: 3 },
    )
    return [unit, { total, days: new Map(days) }]
  })

  const network = yield* askScope(null)
  if (network[1].total.coverage === "partial")
    yield* Effect.logWarning(`Some lines have no ${hazard} rating, and can raise no alert`)
  const answers = yield* Effect.forEach(units, (unit) => Effect.result(askScope(unit)), { concurrency: 2 })
  return { scopes: [network, ...Arr.getSuccesses(answers)], failures: Arr.getFailures(answers) }
})
