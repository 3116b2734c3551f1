import { execSync } from "node:child_process"
import fs from "node:fs"
import { createRequire } from "node:module"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { Effect, Option } from "effect"
import { compile, findCompiled, SHIPPED_POLICY, writeCompiled } from "../src/layers/rego/Compiler.ts"
import { readSources } from "../src/layers/rego/Sources.ts"
import { bundleConsole } from "./bundleConsole.ts"

// Compiles src into dist, with the console and ReDoc, and compiles the default policy again if its sources have changed.
fs.rmSync("dist", { recursive: true, force: true })
execSync("tsc -p tsconfig.build.json --noCheck", { stdio: "inherit" })
fs.chmodSync("dist/cli/main.js", 0o755)

await bundleConsole("dist/console")

for (const file of ["redoc.standalone.js", "redoc.standalone.js.LICENSE.txt"]) {
  fs.cpSync(createRequire(import.meta.url).resolve(`redoc/bundles/${file}`), `dist/assets/${file}`)
}

fs.cpSync(createRequire(import.meta.url).resolve("redoc/LICENSE"), "dist/assets/redoc.LICENSE.txt")

// The result is committed, so that the service builds on machines for which npm has no OPA.
await Effect.gen(function* () {
  const sources = yield* readSources(["policies"])
  if (Option.isSome(yield* findCompiled(SHIPPED_POLICY, sources))) return
  yield* writeCompiled(SHIPPED_POLICY, yield* compile(sources, process.env.OPA_PATH))
}).pipe(Effect.provide(NodeServices.layer), Effect.runPromise)
