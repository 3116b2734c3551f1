import { Effect, Iterable } from "effect"
import { SqlClient, type SqlError } from "effect/sql"
import { addDays } from "../../../domain/CalendarDate.ts"
import type { NetworkId } from "../../../domain/NetworkId.ts"
import { horizonDays } from "../model/Assessment.ts"
import type { RunReport } from "../RunReport.ts"
import type { NetworkRows, Row } from "./NetworkRows.ts"

export interface GoldRows extends NetworkRows {
  readonly run: Row
  readonly ratings: Iterable<Row>
  readonly trendline: Iterable<Row>
}

type Table = "runs" | "fragments" | "shapes" | "tiles" | "ratings" | "trendline"

// An embedded database never returns the memory that a statement once needed, and blocks while it runs.
const rowsPerStatement = 500

const insert = Effect.fnUntraced(function* (
  table: Table,
  networkId: NetworkId,
  rows: Iterable<Row>,
): Effect.fn.Return<void, SqlError.SqlError, SqlClient.SqlClient> {
  const sql = yield* SqlClient.SqlClient
  const owned = Iterable.map(rows, (row) => ({ dso_id: networkId, ...row }))
  for (const batch of Iterable.chunksOf(owned, rowsPerStatement)) {
    // The cast through text keeps drivers from encoding the JSON a second time.
    yield* sql`
      INSERT INTO gold.${sql(table)}
      SELECT * FROM json_populate_recordset(NULL::gold.${sql(table)}, ${JSON.stringify(batch)}::text::json)`
  }
})

/** Replaces a network's shapes and the days that the run rated, in one transaction. Other days are kept. */
export const replaceGold = Effect.fn("replaceGold")(function* (
  { networkId, today, synthetic }: RunReport,
  rows: GoldRows,
): Effect.fn.Return<void, SqlError.SqlError, SqlClient.SqlClient> {
  const sql = yield* SqlClient.SqlClient
  const owned = sql`dso_id = ${networkId}`
  // Invented weather must never pass for the history of real weather, nor the reverse.
  const superseded = sql`(
    date BETWEEN ${today}::date AND ${addDays(today, horizonDays - 1)}::date
    OR EXISTS (SELECT FROM gold.runs WHERE ${owned} AND synthetic_forecast <> ${synthetic.forecast}))`

  yield* sql.withTransaction(
    Effect.gen(function* () {
      yield* sql`SELECT FROM pg_advisory_xact_lock(hashtext('gold'), hashtext(${networkId}))`
      yield* sql`DELETE FROM gold.ratings WHERE ${owned} AND (period = 'now' OR ${superseded})`
      yield* sql`DELETE FROM gold.trendline WHERE ${owned} AND ${superseded}`

      const snapshots: ReadonlyArray<readonly [Table, Iterable<Row>]> = [
        ["runs", [rows.run]],
        ["fragments", rows.fragments],
        ["shapes", rows.shapes],
        ["tiles", rows.tiles],
      ]
      for (const [table, content] of snapshots) {
        yield* sql`DELETE FROM gold.${sql(table)} WHERE ${owned}`
        yield* insert(table, networkId, content)
      }
      // Without statistics the planner takes each table for empty, and joins them row by row.
      yield* sql`ANALYZE gold.fragments (dso_id, fragment_id), gold.shapes (dso_id, asset_type)`

      yield* sql`
        DELETE FROM gold.ratings r WHERE ${owned}
        AND NOT EXISTS (SELECT FROM gold.fragments f WHERE f.dso_id = r.dso_id AND f.fragment_id = r.fragment_id)`
      yield* sql`
        DELETE FROM gold.trendline t WHERE ${owned} AND NOT EXISTS (
          SELECT FROM gold.ratings r
          WHERE (r.dso_id, r.period, r.date, r.risk_vector) = (t.dso_id, 'day', t.date, t.risk_vector)
            AND r.risk_level <> 'NORMAL')`

      yield* insert("ratings", networkId, rows.ratings)
      yield* insert("trendline", networkId, rows.trendline)
      yield* sql`ANALYZE gold.ratings (dso_id, period, date, risk_vector, risk_level)`
    }),
  )
  // An embedded database has no autovacuum, and would grow by a network with every run.
  yield* sql`VACUUM gold.fragments, gold.shapes, gold.tiles, gold.ratings`.unprepared
})
