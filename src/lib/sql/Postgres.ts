import * as PgClient from "@effect/sql-pg/PgClient"
import { type Duration, Effect, type FileSystem, Layer, Schedule, Schema } from "effect"
import { SqlClient, type SqlError, Statement } from "effect/sql"
import type { InvalidConfiguration } from "../config/Environment.ts"
import { readSettingFile } from "../config/SettingFile.ts"
import { explain } from "../Explain.ts"
import { openDatabaseSocket } from "./DatabaseSocket.ts"
import type { DatabaseVariables } from "./Variables.ts"

export class DatabaseUnreachable extends Schema.TaggedError<DatabaseUnreachable>()("DatabaseUnreachable", {
  message: Schema.String,
}) {}

// A database that starts beside the service needs a moment. A wrong password is not worth waiting for.
const whileStarting = Schedule.spaced("1 second").pipe(
  Schedule.upTo({ duration: "30 seconds" }),
  Schedule.setInputType<SqlError.SqlError>(),
  Schedule.while(({ input }) => input.isRetryable),
)

const tryOut = (config: PgClient.PgPoolConfig): Effect.Effect<PgClient.PgPoolConfig, SqlError.SqlError> =>
  SqlClient.SqlClient.use((sql) => sql`SELECT 1`).pipe(Effect.provide(PgClient.layer(config)), Effect.as(config))

// Parameters are not logged, because they hold addresses and webhook URLs.
const logStatements = Layer.succeed(Statement.CurrentTransformer, (statement) =>
  Effect.as(Effect.logInfo(statement.compile()[0]), statement),
)

interface PoolOptions {
  /** Whether to wait for a database that is still starting. True unless given. */
  readonly waits?: boolean
  /** How long an answer may take, for a caller whose statements are slow. */
  readonly silence?: Duration.Input
}

const connect = Effect.fnUntraced(function* (
  env: typeof DatabaseVariables.Type,
  { waits = true, silence }: PoolOptions,
) {
  const { url, tlsMode, rootCertificateFile } = env.DATABASE_URL
  const config: PgClient.PgPoolConfig = {
    url,
    ssl: tlsMode !== "disable" && {
      ca: yield* readSettingFile("DATABASE_URL", rootCertificateFile),
      rejectUnauthorized: tlsMode.startsWith("verify"),
      ...(tlsMode === "verify-ca" && { checkServerIdentity: () => undefined }),
    },
    applicationName: "celine-grid",
    maxConnections: env.DATABASE_POOL_SIZE,
    connectTimeout: "5 seconds",
    stream: () => openDatabaseSocket(url, silence),
    // Shorter than the socket's idle limit, so that the pool closes an unused connection first.
    idleTimeout: "10 seconds",
    // Behind a pooler, each transaction may get another session, without our prepared statements or settings.
    prepare: env.DATABASE_POOLER === "none",
    // Without this, a replica that froze in a transaction would hold its locks for good.
    startupParameters: env.DATABASE_POOLER === "none" ? { idle_in_transaction_session_timeout: "10s" } : undefined,
  }
  // The driver's own `prefer` insists on a trusted certificate, where libpq's and asyncpg's do not.
  const isTlsOptional = tlsMode === "prefer" || tlsMode === "allow"
  const working = yield* tryOut(config).pipe(
    Effect.catchIf(
      (error) => isTlsOptional && /refused TLS/i.test(explain(error)),
      () => tryOut({ ...config, ssl: false }),
    ),
    Effect.retry({ schedule: whileStarting, while: () => waits }),
    Effect.mapError(
      (error) => new DatabaseUnreachable({ message: `Cannot use the database of DATABASE_URL: ${explain(error)}` }),
    ),
  )
  return Layer.merge(PgClient.layer(working), env.DATABASE_ECHO ? logStatements : Layer.empty)
})

/** A pool on a database that has answered once. Later outages fail single queries, and the pool recovers. */
export const layer = (
  env: typeof DatabaseVariables.Type,
  options: PoolOptions = {},
): Layer.Layer<
  SqlClient.SqlClient,
  InvalidConfiguration | DatabaseUnreachable | SqlError.SqlError,
  FileSystem.FileSystem
> => Layer.unwrap(connect(env, options))
