import { Effect, Schema } from "effect"
import { SqlClient, type SqlError } from "effect/sql"
import { asJson, isoTimestamp, rowsOf } from "../../lib/sql/Query.ts"
import type { Change } from "./commands/Reconciliation.ts"
import { Entry } from "./Entry.ts"

const Stored = Schema.Struct({
  ...Entry.fields,
  problem: Schema.NullOr(Schema.String),
  created: Schema.String,
  updated: Schema.String,
})
export type Stored = typeof Stored.Type

const COLUMNS = `id, schema_name, table_name, rule, problem, ${isoTimestamp("created")} AS created, ${isoTimestamp("updated")} AS updated`

/** All entries, or only those in `names`, each an id or `schema.table`. */
export const storedEntries = Effect.fnUntraced(function* (
  names?: ReadonlyArray<string>,
): Effect.fn.Return<ReadonlyArray<Stored>, SqlError.SqlError, SqlClient.SqlClient> {
  const sql = yield* SqlClient.SqlClient
  const named =
    names === undefined
      ? sql`true`
      : sql`jsonb_exists_any(${asJson(sql, names)}, ARRAY[id, schema_name || '.' || table_name])`
  return yield* rowsOf(Stored)(sql`SELECT ${sql.literal(COLUMNS)} FROM catalogue_datasets WHERE ${named} ORDER BY id`)
})

export const apply = ({ action, entry }: Change): Effect.Effect<unknown, SqlError.SqlError, SqlClient.SqlClient> =>
  SqlClient.SqlClient.use((sql): Effect.Effect<unknown, SqlError.SqlError> => {
    if (action === "unchanged") return Effect.void
    if (action === "delete") return sql`DELETE FROM catalogue_datasets WHERE id = ${entry.id}`
    return sql`
      INSERT INTO catalogue_datasets (id, schema_name, table_name, rule, problem)
      VALUES (${entry.id}, ${entry.schema_name}, ${entry.table_name}, ${asJson(sql, entry.rule)}, ${entry.problem})
      ON CONFLICT (id) DO UPDATE SET (schema_name, table_name, rule, problem, updated) =
        (excluded.schema_name, excluded.table_name, excluded.rule, excluded.problem, now())`
  })
