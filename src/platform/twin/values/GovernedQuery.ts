import { Cause, Context, Effect, Layer, Semaphore } from "effect"
import { SqlClient } from "effect/sql"
import type { Principal } from "../../../domain/Principal.ts"
import { faultOf, type Paging, type Parameter, rowsUnder } from "../../catalogue/query/Execution.ts"
import { ordered, readSelect, type Select } from "../../catalogue/query/Select.ts"
import { invalidInput, NotAvailable, type RunError, RunFailed } from "../sdk/Errors.ts"
import { Limits } from "../Variables.ts"
import { type Reader, Sources } from "./Sources.ts"

/** Each row as JSON text. */
export type Lines = Effect.Effect<ReadonlyArray<string>, RunError>

export interface Bound {
  readonly name: string
  readonly value: Parameter
}

/** The catalogue's governed query, in this process. No answer is ever cut short: one that is too large fails. */
export class GovernedQuery extends Context.Service<
  GovernedQuery,
  {
    /** A fetcher's query. Without paging, all of its rows. */
    readonly run: (reader: Reader, select: Select, bound: ReadonlyArray<Bound>, paging?: Paging) => Lines
    /** Runs a module's own SQL. It is treated as untrusted, since it may contain a caller's text. */
    readonly ask: (caller: Principal, sql: string) => Lines
  }
>()("celine-grid/platform/twin/values/GovernedQuery") {}

const ALL: Paging = { limit: 1_000_000, offset: 0 }
/** Time allowed for waiting in the queue, on top of the query's own timeout. */
const QUEUE_TIMEOUT_SECONDS = 60
const MAX_BYTES = 256 * 1024 * 1024

const away = (error: Error): Effect.Effect<never, NotAvailable> =>
  Effect.andThen(Effect.logWarning(Cause.fail(error)), new NotAvailable({ message: "Database unavailable" }))

const make = Effect.fnUntraced(function* (atOnce: number) {
  const [sources, sql, { TWIN_QUERY_TIMEOUT_SECONDS: seconds }] = [
    yield* Sources,
    yield* SqlClient.SqlClient,
    yield* Limits,
  ]

  const turns = yield* Semaphore.make(atOnce)

  const rowsOf = Effect.fnUntraced(function* (
    reader: Reader,
    select: Select,
    bound?: ReadonlyArray<Bound>,
    paging?: Paging,
  ) {
    const tables = yield* Effect.catchTag(sources.of(select.names, reader), "StorageError", away)
    const declared = bound && { parameters: bound.map(({ value }) => value) }
    const terms = { ...(paging ?? ALL), seconds, maxBytes: MAX_BYTES, declared }
    const { json, hasMore } = yield* rowsUnder(paging ? ordered(select) : select, tables, terms).pipe(
      Effect.provideService(SqlClient.SqlClient, sql),
      turns.withPermits(1),
      Effect.catch((error): Effect.Effect<never, RunError> => {
        const fault = faultOf(error)
        if (fault._tag !== "Wrong")
          return fault._tag === "Outage"
            ? away(error)
            : new NotAvailable({ message: `A query took more than ${seconds} s` })
        const name = fault.parameter === undefined ? undefined : bound?.[fault.parameter]?.name
        return name === undefined
          ? new RunFailed({ message: `A query failed: ${fault.message}` })
          : invalidInput(name, fault.message)
      }),
      Effect.timeoutOrElse({
        duration: { seconds: QUEUE_TIMEOUT_SECONDS + seconds },
        orElse: () => new NotAvailable({ message: "Too many queries are running" }),
      }),
    )
    return hasMore && (paging === undefined || json.length < paging.limit)
      ? yield* new RunFailed({ message: "A query has more than 1,000,000 rows or 256 MiB" })
      : json
  })

  return GovernedQuery.of({
    run: rowsOf,
    ask: (caller, text) =>
      readSelect(text).pipe(
        Effect.mapError(({ detail }) => new RunFailed({ message: detail })),
        Effect.flatMap((select) => rowsOf({ caller }, select)),
      ),
  })
})

/** Keep `atOnce` below the pool size, or a burst of map queries blocks catalogue look-ups and the readiness probe. */
export const layer = (atOnce: number): Layer.Layer<GovernedQuery, never, Sources | SqlClient.SqlClient | Limits> =>
  Layer.effect(GovernedQuery, make(atOnce))
