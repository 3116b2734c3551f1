import { Effect, Schema } from "effect"
import { SqlClient } from "effect/sql"
import { withQueryTimeout } from "../../layers/postgres/QueryTimeout.ts"
import { asJson, rowsOf } from "../../lib/sql/Query.ts"
import type { StorageError } from "../../services/StorageError.ts"

export interface TableName {
  readonly schema_name: string
  readonly table_name: string
}

const Column = Schema.Struct({
  name: Schema.String,
  /** The type as `format_type` prints it. */
  type: Schema.String,
  /** The internal name of the type, or of an array's element type. A domain is resolved to its base type. */
  base: Schema.String,
  is_array: Schema.Boolean,
  is_required: Schema.Boolean,
  labels: Schema.NullOr(Schema.Array(Schema.String)),
  comment: Schema.NullOr(Schema.String),
})
export type Column = typeof Column.Type

const Table = Schema.Struct({ schema_name: Schema.String, table_name: Schema.String, columns: Schema.Array(Column) })
export type Table = typeof Table.Type

export const isSameTable = (one: TableName, other: TableName): boolean =>
  one.schema_name === other.schema_name && one.table_name === other.table_name

export const nameOf = ({ schema_name, table_name }: TableName): string => `${schema_name}.${table_name}`

/** Reads the columns of the named tables and views, or of all without `names`. Skips missing and system ones. */
export const reflect = (
  names?: ReadonlyArray<TableName>,
): Effect.Effect<ReadonlyArray<Table>, StorageError, SqlClient.SqlClient> =>
  SqlClient.SqlClient.use((sql) => {
    const pairs = names?.map(({ schema_name, table_name }) => [schema_name, table_name])
    const named =
      pairs === undefined
        ? sql`true`
        : sql`(nspname::text, relname::text) IN (SELECT pair ->> 0, pair ->> 1 FROM jsonb_array_elements(${asJson(sql, pairs)}) AS pair)`
    return withQueryTimeout(
      rowsOf(Table)(sql`
        SELECT nspname::text AS schema_name, relname::text AS table_name, (
          SELECT coalesce(jsonb_agg(jsonb_build_object(
            'name', attname, 'type', format_type(atttypid, atttypmod), 'base', element.typname,
            'is_array', plain.typcategory = 'A', 'is_required', attnotnull, 'comment', col_description(attrelid, attnum),
            'labels', (SELECT jsonb_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = element.oid)
          ) ORDER BY attnum), '[]')
          FROM pg_attribute
          JOIN pg_type AS own ON own.oid = atttypid
          JOIN pg_type AS plain ON plain.oid = coalesce(nullif(own.typbasetype, 0), own.oid)
          JOIN pg_type AS element ON element.oid = CASE plain.typcategory WHEN 'A' THEN plain.typelem ELSE plain.oid END
          WHERE attrelid = pg_class.oid AND attnum > 0 AND NOT attisdropped
        ) AS columns
        FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
        WHERE relkind IN ('r', 'v', 'm', 'p', 'f') AND nspname !~ '^pg_' AND nspname <> 'information_schema' AND ${named}
        ORDER BY 1, 2`),
    )
  })
