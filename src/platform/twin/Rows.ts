import { Effect } from "effect"
import type { SqlClient, SqlError, Statement } from "effect/sql"
import type { Row } from "../../domain/grid/Page.ts"

/** No answer holds more rows. Asking for more is an error, so a short answer is always a complete one. */
export const maxRows = 100_000

/** Runs a query. PostgreSQL renders each row as JSON, so dates and numbers do not depend on the driver. */
export const selectRows = <A extends Row = Row>(
  sql: SqlClient.SqlClient,
  query: Statement.Fragment,
): Effect.Effect<ReadonlyArray<A>, SqlError.SqlError> =>
  Effect.map(sql<{ readonly item: A }>`SELECT to_json(result) AS item FROM (${query}) result`, (rows) =>
    rows.map(({ item }) => item),
  )
