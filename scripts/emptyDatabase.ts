import { hash } from "node:crypto"
import fs from "node:fs"
import { createRequire } from "node:module"
import path from "node:path"
import * as PgliteClient from "@effect/sql-pglite/PgliteClient"
import { Effect } from "effect"

/** Changes when PGlite's build of PostgreSQL does, or this script. */
function fingerprint(): string {
  const pglite = createRequire(import.meta.resolve("@effect/sql-pglite")).resolve("@electric-sql/pglite")
  const files = [pglite, path.join(path.dirname(pglite), "pglite.wasm"), import.meta.filename]
  return hash("sha256", Buffer.concat(files.map((file) => fs.readFileSync(file))))
}

/**
 * Writes a dump of an empty PGlite database, unless the one in `file` is current.
 * It is not migrated, because some migrations record when they ran.
 */
export async function dumpEmptyDatabase(file: string): Promise<void> {
  const [stamp, current] = [path.join(path.dirname(file), "fingerprint"), fingerprint()]
  if (fs.existsSync(file) && fs.existsSync(stamp) && fs.readFileSync(stamp, "utf8") === current) return
  const dump = await PgliteClient.PgliteClient.use((sql) =>
    // The default of 128 MB would only duplicate what the operating system caches.
    Effect.andThen(sql`ALTER SYSTEM SET shared_buffers = '16MB'`, sql.dumpDataDir("gzip")),
  ).pipe(Effect.provide(PgliteClient.layer()), Effect.runPromise)
  // The stamp goes first and returns last, so that an interrupted build makes the dump again.
  fs.rmSync(stamp, { force: true })
  fs.mkdirSync(path.dirname(file), { recursive: true })
  fs.writeFileSync(file, await dump.bytes())
  fs.writeFileSync(stamp, current)
}
