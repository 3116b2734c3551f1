// Writes the OpenAPI documents, or with --check sees that they are current. Either fails if an API has broken with any
// version of its file in the branch's history, so that committing a break does not make it the rule.
import { execFileSync } from "node:child_process"
import fs from "node:fs"
import { OpenApi } from "effect/http-api"
import { Api } from "../../src/http/api/Api.ts"
import { CatalogueApi } from "../../src/platform/catalogue/http/Api.ts"
import { PolicyApi } from "../../src/platform/policy/api/Api.ts"
import { TwinApi } from "../../src/platform/twin/http/Api.ts"
import { breakingChanges } from "./breaking.ts"

const DOCUMENTS = {
  "docs/openapi.json": OpenApi.fromApi(Api),
  "docs/policy-openapi.json": OpenApi.fromApi(PolicyApi),
  "docs/catalogue-openapi.json": OpenApi.fromApi(CatalogueApi),
  "docs/twin-openapi.json": OpenApi.fromApi(TwinApi),
}

const git = (...args: Array<string>): string =>
  execFileSync("git", args, { encoding: "utf8", maxBuffer: 64 * 1024 * 1024 })

for (const [file, document] of Object.entries(DOCUMENTS)) {
  const text = `${JSON.stringify(document, null, 2)}\n`
  const commits = git("log", "--first-parent", "--format=%h", "--diff-filter=AM", "--", file)
    .split("\n")
    .filter(Boolean)
  const problems = new Set(
    commits.flatMap((commit) => breakingChanges(JSON.parse(git("show", `${commit}:${file}`)), JSON.parse(text))),
  )

  if (problems.size > 0) {
    console.error([`These changes to ${file} would break callers:`, ...problems].join("\n  "))
    process.exitCode = 1
  } else if (!process.argv.includes("--check")) {
    fs.writeFileSync(file, text)
  } else if (fs.readFileSync(file, "utf8") !== text) {
    console.error(`${file} is out of date: run \`npm run openapi\``)
    process.exitCode = 1
  } else {
    console.log(`${file} is current, and keeps the promises of its ${commits.length} committed version(s)`)
  }
}
