// Runs the OPA that the service itself would compile with.
import { spawnSync } from "node:child_process"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { Effect } from "effect"
import { findCompiler } from "../src/layers/rego/Compiler.ts"

const opa = await findCompiler(process.env.OPA_PATH).pipe(Effect.provide(NodeServices.layer), Effect.runPromise)
const { status, error } = spawnSync(opa, process.argv.slice(2), { stdio: "inherit" })
if (error !== undefined) throw error
process.exitCode = status ?? 1
