import fs from "node:fs"
import path from "node:path"
import { PgClient } from "@effect/sql-pg"
import { Effect, Redacted } from "effect"
import { SqlClient } from "effect/sql"
import { freePort, until } from "../support/network.ts"
import { startPostgres } from "../support/postgres.ts"
import { startDaemon } from "./daemon.ts"
import { owned } from "./lifetime.ts"

async function startPgBouncer(serverUrl: string, logs: string) {
  const port = await freePort()
  const settings = [
    "[databases]",
    `grid = host=127.0.0.1 port=${new URL(serverUrl).port} user=postgres`,
    "[pgbouncer]",
    "listen_addr = 127.0.0.1",
    `listen_port = ${port}`,
    "unix_socket_dir =",
    "auth_type = any",
    "pool_mode = transaction",
    // Fewer than the replicas' 30 connections, so that sessions really are shared.
    "default_pool_size = 12",
    "server_login_retry = 1",
  ]
  const files = { "pgbouncer.ini": `${settings.join("\n")}\n` }
  await startDaemon({ name: "pgbouncer", args: ["pgbouncer.ini"], files, port, logs })
  return `postgresql://postgres@127.0.0.1:${port}`
}

/** An empty database, and the ways to take it from the replicas. Nothing here reads the service's tables. */
export async function startDatabase({ pgbouncer, logs }: { pgbouncer: boolean; logs: string }) {
  const postgres = await owned(startPostgres(), (started) => started.remove())
  const administer = (statement: string) =>
    SqlClient.SqlClient.use((sql) => sql.unsafe<Record<string, unknown>>(statement).unprepared).pipe(
      Effect.provide(PgClient.layer({ url: Redacted.make(`${postgres.url}/postgres`) })),
      Effect.runPromise,
    )

  await administer("CREATE DATABASE grid")
  // As docs/configuration.md asks of whoever runs a pooler.
  if (pgbouncer) await administer("ALTER ROLE postgres SET idle_in_transaction_session_timeout = '10s'")
  const [settings] = await administer("SHOW data_directory")
  const pidFile = path.join(String(settings?.data_directory), "postmaster.pid")

  return {
    variables: {
      DATABASE_URL: `${pgbouncer ? await startPgBouncer(postgres.url, logs) : postgres.url}/grid`,
      DATABASE_POOLER: pgbouncer ? "transaction" : "none",
    },
    start: postgres.start,
    crash: postgres.crash,
    async shutDown() {
      process.kill(Number.parseInt(fs.readFileSync(pidFile, "utf8")), "SIGINT")
      await until("PostgreSQL to shut down", () => !fs.existsSync(pidFile))
    },
    cutConnections: () => administer("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = 'grid'"),
  }
}
