import { Effect, FileSystem, type PlatformError } from "effect"
import { Migrator, SqlClient, type SqlError } from "effect/sql"
import { packageFile } from "../PackageFiles.ts"

export type MigrationFailure = Migrator.MigrationError | SqlError.SqlError | PlatformError.PlatformError

/**
 * Applies the pending files of `migrations/<component>` in one transaction and returns their names.
 * Each file is one statement, usually a `DO` block. Replicas that start together queue on a table lock.
 */
export const migrate = Effect.fnUntraced(function* (
  component: string,
): Effect.fn.Return<ReadonlyArray<string>, MigrationFailure, SqlClient.SqlClient | FileSystem.FileSystem> {
  const fs = yield* FileSystem.FileSystem
  const sql = yield* SqlClient.SqlClient
  const directory = packageFile(`migrations/${component}`)
  const migrations: Record<string, Effect.Effect<void, SqlError.SqlError>> = {}
  for (const file of yield* fs.readDirectory(directory)) {
    if (!file.endsWith(".sql")) continue
    const statement = yield* fs.readFileString(`${directory}/${file}`)
    migrations[file.slice(0, -".sql".length)] = Effect.asVoid(sql.unsafe(statement).unprepared)
  }
  const applied = yield* Migrator.make({})({
    loader: Migrator.fromRecord(migrations),
    table: `${component}_migrations`,
  })
  return applied.map(([, name]) => name)
})
