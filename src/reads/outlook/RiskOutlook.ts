// Fetches a network's outlook from either generation of the twin, for alerts and for the preview of a rule.
import { Array as Arr, Effect, Result } from "effect"
import { type Outlook, type Topic, topicKey } from "../../domain/alerts/Outlook.ts"
import { filtersOf } from "../../domain/grid/Filters.ts"
import type { Row } from "../../domain/grid/Page.ts"
import type { Hazard } from "../../domain/Risk.ts"
import { DtClient, type DtError } from "../../services/twin/DtClient.ts"
import { fromDistributions } from "./RatingsFromDistributions.ts"
import { fromRisks } from "./RatingsFromRisks.ts"
import { type HazardAnswer, type HazardQuestion, type Horizon, isCalmByDefault, rowsFor } from "./RatingsQuestion.ts"

/** If the twin does not list its units, it is asked about those that had ratings before, and up to this many others. */
const MAX_UNLISTED_UNITS = 20

/** What is known from earlier queries of the twin. */
export interface Hints {
  /** Units that have had ratings. */
  readonly ratedUnits: ReadonlySet<string>
  /** True while failing distribution routes should be retried, instead of reporting that there are no ratings. */
  readonly awaitsDistributions: boolean
}

const NO_HINTS: Hints = { ratedUnits: new Set(), awaitsDistributions: false }

interface Units {
  readonly toAsk: ReadonlyArray<string>
  readonly unknown: ReadonlyArray<string>
  readonly failures: ReadonlyArray<DtError>
}

/** Users can type any number of names, so only those that the twin has are asked about. */
const sortUnits = Effect.fnUntraced(function* (
  { networkId }: Horizon,
  named: ReadonlyArray<string>,
  { ratedUnits }: Hints,
): Effect.fn.Return<Units, never, DtClient> {
  const twin = yield* DtClient
  if (named.length === 0 || isCalmByDefault(twin)) return { toAsk: named, unknown: [], failures: [] }
  const filters = yield* Effect.result(twin.values(networkId, "filters", {}))
  const listed = new Set(filtersOf(Result.getOrUndefined(filters)?.items[0]).operational_units)
  const unproven = named.filter((unit) => !ratedUnits.has(unit)).slice(0, MAX_UNLISTED_UNITS)
  const real = listed.size > 0 ? listed : new Set([...ratedUnits, ...unproven])
  const [toAsk, rest] = [named.filter((unit) => real.has(unit)), named.filter((unit) => !real.has(unit))]
  return Result.isFailure(filters) && rest.length > 0
    ? { toAsk, unknown: [], failures: [filters.failure] }
    : { toAsk, unknown: rest, failures: [] }
})

// A newer twin has no distribution routes. An older one may lack the tables behind them, which opens their circuit.
const lacksDistributions = ({ status, reason }: DtError): boolean =>
  status === 404 || status === 502 || reason._tag === "Overloaded"

// An older twin shows calm days only in its distributions. While those fail, a day without rows counts as unanswered.
const awaitingDistributions = ({ scopes, failures }: HazardAnswer, error: DtError): HazardAnswer => ({
  scopes: scopes.map(([unit, outlook]) => [
    unit,
    [...outlook.days.values()].some(({ coverage }) => coverage === "no_rows")
      ? { ...outlook, isUnfinished: true }
      : outlook,
  ]),
  failures: [...failures, error],
})

const ask = (question: HazardQuestion, hints: Hints): Effect.Effect<HazardAnswer, never, DtClient> =>
  fromDistributions(question).pipe(
    Effect.catchIf(lacksDistributions, (error) =>
      Effect.map(fromRisks(question), (answer) =>
        error.status !== 404 && hints.awaitsDistributions ? awaitingDistributions(answer, error) : answer,
      ),
    ),
    Effect.catch((error) => Effect.succeed({ scopes: [], failures: [error] })),
  )

/**
 * The ratings of `topics`, day by day. Of the other `hazards` it gets only the totals, which messages quote.
 * It never fails: what the twin did not answer is missing from the outlook, and `failures` says why.
 */
export const fetchOutlook = Effect.fnUntraced(function* (
  horizon: Horizon,
  topics: ReadonlyArray<Topic>,
  hazards: ReadonlyArray<Hazard>,
  hints = NO_HINTS,
): Effect.fn.Return<{ readonly outlook: Outlook; readonly failures: ReadonlyArray<DtError> }, never, DtClient> {
  const units = yield* sortUnits(horizon, [...new Set(topics.flatMap(({ unit }) => unit ?? []))], hints)
  const judged = new Set(topics.map(topicKey))
  const answers = yield* Effect.forEach(
    hazards,
    (hazard) =>
      Effect.map(
        ask(
          { ...horizon, hazard, units: units.toAsk, needsDays: (unit) => judged.has(topicKey({ hazard, unit })) },
          hints,
        ),
        (answer) => ({ hazard, ...answer }),
      ),
    { concurrency: 2 },
  )
  const found = answers.flatMap(({ hazard, scopes }) =>
    scopes.map(([unit, ratings]) => [topicKey({ hazard, unit }), ratings] as const),
  )
  return {
    outlook: { topics: new Map(found), unknownUnits: new Set(units.unknown) },
    failures: Arr.appendAll(
      units.failures,
      answers.flatMap(({ failures }) => failures),
    ),
  }
})

/** Kilometres at risk per stretch of line. They only add detail to an alert, so a failure gives none. */
export const fetchExposure = (horizon: Horizon, hazard: Hazard): Effect.Effect<ReadonlyArray<Row>, never, DtClient> =>
  rowsFor(horizon, "risk_km", { risk_vector: [hazard], level: "tratta" }).pipe(
    Effect.map(({ items }) => items),
    Effect.catch((error) =>
      Effect.as(
        error.status === 404 ? Effect.void : Effect.logWarning("The alert will list no lines", error.message),
        [],
      ),
    ),
  )
