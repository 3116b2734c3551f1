import { Effect, Schema } from "effect"
import type { SqlError } from "effect/sql"
import { StorageError } from "../../services/StorageError.ts"

const QUERY_TIMEOUT = "10 seconds"

/** Bounds a piece of database work in time, and gives its failures the one name that callers know. */
export const guarded = <A, R>(work: Effect.Effect<A, SqlError.SqlError, R>): Effect.Effect<A, StorageError, R> =>
  work.pipe(
    Effect.timeout(QUERY_TIMEOUT),
    Effect.mapError((cause) => new StorageError({ cause })),
  )

/** Rows of an unexpected shape are a defect: trying again would not change them. */
export const rowsOf = <A>(
  schema: Schema.Decoder<A>,
): (<E>(statement: Effect.Effect<ReadonlyArray<unknown>, E>) => Effect.Effect<ReadonlyArray<A>, E>) => {
  const decode = Schema.decodeUnknownEffect(Schema.Array(schema))
  return (statement) => Effect.flatMap(statement, (rows) => Effect.orDie(decode(rows)))
}

/** For a statement that always gives a row. */
export const only = <A>(rows: ReadonlyArray<A>): Effect.Effect<A> => Effect.orDie(Effect.fromNullishOr(rows[0]))

/** SQL for a timestamp as the API writes it. A JavaScript date would lose the microseconds. */
export const isoTimestamp = (column: string): string =>
  `to_char(${column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')`
