import { randomUUID } from "node:crypto"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { PgClient } from "@effect/sql-pg"
import { Effect, Layer, Redacted } from "effect"
import { SqlClient } from "effect/sql"
import { inject } from "vitest"
import { migrate } from "../../src/lib/sql/Migrations.ts"

export const connect = (url: string) => PgClient.layer({ url: Redacted.make(url) })

export const rowsOf = (statement: string) =>
  SqlClient.SqlClient.use((sql) => sql.unsafe<Record<string, unknown>>(statement).unprepared)

export const query = (url: string, statement: string) =>
  rowsOf(statement).pipe(Effect.provide(connect(url)), Effect.runPromise)

function sharedServer() {
  const url = inject("postgresUrl")
  if (url === undefined)
    throw new Error("Unit tests have no PostgreSQL. Add this file to INTEGRATION in vitest.config.ts.")
  return url
}

const created: Array<{ server: string; name: string }> = []

/** Creates an empty database and returns its URL. */
export async function createDatabase(server = sharedServer()) {
  const name = `test_${randomUUID().replaceAll("-", "")}`
  await query(`${server}/postgres`, `create database ${name}`)
  created.push({ server, name })
  return `${server}/${name}`
}

/** Drops what has been created on the shared server. A test that starts its own server also removes it. */
export async function dropDatabases() {
  for (const { server, name } of created.splice(0))
    if (server === sharedServer()) await query(`${server}/postgres`, `drop database ${name} with (force)`)
}

/** A client on a new, empty database, with the file system that migrations are read from. */
export const layerEmptyDatabase = Layer.unwrap(Effect.promise(() => createDatabase()).pipe(Effect.map(connect))).pipe(
  Layer.provideMerge(NodeServices.layer),
)

export const layerMigratedDatabase = Layer.provideMerge(Layer.effectDiscard(migrate("grid")), layerEmptyDatabase)
