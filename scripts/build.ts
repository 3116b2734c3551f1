import { execSync } from "node:child_process"
import fs from "node:fs"
import { createRequire } from "node:module"
import path from "node:path"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { Effect, Option } from "effect"
import { compile, findCompiled, SHIPPED_POLICY, writeCompiled } from "../src/layers/rego/Compiler.ts"
import { readSources } from "../src/layers/rego/Sources.ts"
import { EMPTY_DATABASE } from "../src/platform/local/neighbours/EmbeddedDatabase.ts"
import { bundleConsole } from "./bundleConsole.ts"
import { dumpEmptyDatabase } from "./emptyDatabase.ts"

// Compiles src into dist, with the console and ReDoc. The empty database and the default policy are slow to make, so
// they are made again only if their sources have changed.
for (const entry of fs.globSync("dist/*")) {
  if (path.resolve(entry) !== path.dirname(EMPTY_DATABASE)) fs.rmSync(entry, { recursive: true })
}
execSync("tsc -p tsconfig.build.json --noCheck", { stdio: "inherit" })
fs.chmodSync("dist/cli/main.js", 0o755)

await bundleConsole("dist/console")

for (const file of ["redoc.standalone.js", "redoc.standalone.js.LICENSE.txt"]) {
  fs.cpSync(createRequire(import.meta.url).resolve(`redoc/bundles/${file}`), `dist/assets/${file}`)
}

fs.cpSync(createRequire(import.meta.url).resolve("redoc/LICENSE"), "dist/assets/redoc.LICENSE.txt")

await dumpEmptyDatabase(EMPTY_DATABASE)

// The result is committed, so that the service builds on machines for which npm has no OPA.
await Effect.gen(function* () {
  const sources = yield* readSources(["policies"])
  if (Option.isSome(yield* findCompiled(SHIPPED_POLICY, sources))) return
  yield* writeCompiled(SHIPPED_POLICY, yield* compile(sources, process.env.OPA_PATH))
}).pipe(Effect.provide(NodeServices.layer), Effect.runPromise)
