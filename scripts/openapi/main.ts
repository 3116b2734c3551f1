// Writes docs/openapi.json, or with --check sees that it is current. Either fails if the API has broken with any
// version of that file in the branch's history, so that committing a break does not make it the rule.
import { execFileSync } from "node:child_process"
import fs from "node:fs"
import { OpenApi } from "effect/http-api"
import { Api } from "../../src/http/api/Api.ts"
import { breakingChanges } from "./breaking.ts"

const FILE = "docs/openapi.json"

const git = (...args: Array<string>): string =>
  execFileSync("git", args, { encoding: "utf8", maxBuffer: 64 * 1024 * 1024 })

const text = `${JSON.stringify(OpenApi.fromApi(Api), null, 2)}\n`
const commits = git("log", "--first-parent", "--format=%h", "--diff-filter=AM", "--", FILE).split("\n").filter(Boolean)
const problems = new Set(
  commits.flatMap((commit) => breakingChanges(JSON.parse(git("show", `${commit}:${FILE}`)), JSON.parse(text))),
)

if (problems.size > 0) {
  console.error(["These changes would break callers of the API:", ...problems].join("\n  "))
  process.exitCode = 1
} else if (!process.argv.includes("--check")) {
  fs.writeFileSync(FILE, text)
} else if (fs.readFileSync(FILE, "utf8") !== text) {
  console.error(`${FILE} is out of date: run \`npm run openapi\``)
  process.exitCode = 1
} else {
  console.log(`${FILE} is current, and keeps the promises of its ${commits.length} committed version(s)`)
}
