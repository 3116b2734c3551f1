import { Cause, Context, Effect, Layer } from "effect"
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
    /** A module's own SQL, into which it may have put a caller's text. */
    readonly ask: (caller: Principal, sql: string) => Lines
  }
>()("celine-grid/platform/twin/GovernedQuery") {}

const ALL: Paging = { limit: 1_000_000, offset: 0 }
const MAX_BYTES = 256 * 1024 * 1024

const away = (error: Error): Effect.Effect<never, NotAvailable> =>
  Effect.andThen(Effect.logWarning(Cause.fail(error)), new NotAvailable({ message: "Database unavailable" }))

const make = Effect.gen(function* () {
  const [sources, sql, { TWIN_QUERY_TIMEOUT_SECONDS: seconds }] = [
    yield* Sources,
    yield* SqlClient.SqlClient,
    yield* Limits,
  ]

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

export const layer: Layer.Layer<GovernedQuery, never, Sources | SqlClient.SqlClient | Limits> = Layer.effect(
  GovernedQuery,
  make,
)
