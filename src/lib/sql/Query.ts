import { Effect, Schema } from "effect"
import type { SqlClient, SqlError, Statement } from "effect/sql"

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

/** A value as one `jsonb` parameter. Going by way of text makes every driver send it the same. */
export const asJson = (sql: SqlClient.SqlClient, value: unknown): Statement.Fragment =>
  sql`${JSON.stringify(value)}::text::jsonb`

/** A transaction that waits for any other of the same name, on any replica. */
export const inTurn = <A, E, R>(
  sql: SqlClient.SqlClient,
  name: string,
  work: Effect.Effect<A, E, R>,
): Effect.Effect<A, E | SqlError.SqlError, R> =>
  // If this process freezes while holding the lock, the server ends the transaction, even behind a pooler.
  sql`SELECT set_config('idle_in_transaction_session_timeout', '10s', true), pg_advisory_xact_lock(hashtextextended(${`celine-grid ${name}`}, 0))::text`.pipe(
    Effect.andThen(work),
    sql.withTransaction,
  )
