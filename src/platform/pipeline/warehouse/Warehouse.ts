import { createHash } from "node:crypto"
import { Effect, type FileSystem, Iterable } from "effect"
import { SqlClient, type SqlError } from "effect/sql"
import type { NetworkId } from "../../../domain/NetworkId.ts"
import { asJson } from "../../../lib/sql/Query.ts"
import type { RawDocument } from "../InputFile.ts"
import { show, step } from "../report/Progress.ts"
import { type ChecksFailed, runChecks } from "./Checks.ts"
import { type Assessed, silverTables } from "./SilverRows.ts"
import { runFile, type RunFacts, sqlFiles } from "./SqlFiles.ts"
import { type Row, stagingTables, type Tables } from "./StagingRows.ts"

type Work<A = void, E = never> = Effect.Effect<A, E | SqlError.SqlError, SqlClient.SqlClient | FileSystem.FileSystem>

/** What a run writes from staging on, in order. */
export const TABLES: ReadonlyArray<string> = Object.entries({
  staging: ["lines", "substations", "tiles", "weather"],
  silver: ["runs", "ratings", "trendline", "forecasts", "weather_daily", "shapes"],
  gold: ["fragments", "ratings", "shapes", "tiles", "trendline", "forecasts", "runs"],
}).flatMap(([schema, tables]) => tables.map((table) => `${schema}.${table}`))

// An embedded database never returns the memory that a statement once needed, and blocks while it runs.
const STATEMENT_LENGTH = 256 * 1024

const insert = Effect.fnUntraced(function* (table: string, networkId: NetworkId, rows: Iterable<Row>) {
  const sql = yield* SqlClient.SqlClient
  const batch: Array<string> = []
  let [length, count] = [0, 0]
  // The cast through text keeps drivers from encoding the JSON a second time.
  const flush = Effect.suspend(() => {
    const json = `[${batch.splice(0).join()}]`
    length = 0
    return Effect.andThen(
      sql`INSERT INTO ${sql(table)} SELECT * FROM json_populate_recordset(NULL::${sql(table)}, ${json}::text::json)`,
      show(`${table}: ${count.toLocaleString("en")} rows`),
    )
  })
  for (const row of rows) {
    const json = JSON.stringify({ dso_id: networkId, ...row })
    batch.push(json)
    count++
    if ((length += json.length) >= STATEMENT_LENGTH) yield* flush
  }
  if (batch.length > 0) yield* flush
})

const replace = (networkId: NetworkId, tables: Tables): Work =>
  Effect.forEach(
    tables,
    ([table, rows]) =>
      SqlClient.SqlClient.use((sql) =>
        Effect.andThen(sql`DELETE FROM ${sql(table)} WHERE dso_id = ${networkId}`, insert(table, networkId, rows)),
      ),
    { discard: true },
  )

const rawRows = ({ kind, source, text }: RawDocument, document: number): Iterable<Row> => {
  const sha256 = createHash("sha256").update(text).digest("hex")
  // By code points, so that no part ends in half of one. PostgreSQL's text cannot hold a NUL.
  return Iterable.map(text.matchAll(/.{1,65536}/gsu), ([content], part) => ({
    kind,
    document,
    part,
    source,
    sha256,
    content: content.replaceAll("\u0000", "\ufffd"),
  }))
}

const inTurn = <A, E>(networkId: NetworkId, work: Work<A, E>): Work<A, E> =>
  SqlClient.SqlClient.use((sql) =>
    sql`SELECT set_config('statement_timeout', '10min', true), set_config('idle_in_transaction_session_timeout', '5min', true)`.pipe(
      Effect.andThen(sql`SELECT FROM pg_advisory_xact_lock(hashtext('gold'), hashtext(${networkId}))`),
      Effect.andThen(work),
      sql.withTransaction,
    ),
  )

const runFolder = (folder: "silver" | "gold", facts: RunFacts): Work =>
  Effect.flatMap(sqlFiles(folder, facts.flows), (files) =>
    Effect.forEach(files, (file) => Effect.andThen(show(`${folder}.${file.name}`), runFile(file, facts)), {
      discard: true,
    }),
  )

/** Apart from the rest, so that what a failed check objects to can be looked at. */
export const storeRaw = (networkId: NetworkId, documents: ReadonlyArray<RawDocument>): Work =>
  step("raw", inTurn(networkId, replace(networkId, [["raw.documents", Iterable.flatMap(documents, rawRows)]])))

/** From staging to gold in one transaction, so that nobody sees half a run. Returns the checks' warnings. */
export const build = (
  assessed: Assessed,
  facts: RunFacts,
  skippedChecks: ReadonlyArray<string>,
): Work<ReadonlyArray<string>, ChecksFailed> =>
  inTurn(
    facts.networkId,
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      const { networkId } = facts
      const { survey, inputs } = assessed
      yield* step("staging", replace(networkId, stagingTables(survey, inputs.forecast, inputs.synthetic.network)))
      yield* step("silver", Effect.andThen(replace(networkId, silverTables(assessed)), runFolder("silver", facts)))
      const warnings = yield* step("checks", runChecks(facts, skippedChecks))
      yield* sql`
        UPDATE silver.runs SET notes = notes || ARRAY(SELECT jsonb_array_elements_text(${asJson(sql, warnings)}))
        WHERE dso_id = ${networkId}`
      yield* step("gold", runFolder("gold", facts))
      return warnings
    }),
  )

/** An embedded database has no autovacuum, and would grow by a network with every run. */
export const tidyUp: Work = SqlClient.SqlClient.use((sql) =>
  Effect.asVoid(sql.unsafe(`VACUUM (SKIP_LOCKED) raw.documents, ${TABLES.join(", ")}`).unprepared),
)
