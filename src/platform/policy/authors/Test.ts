import { Effect } from "effect"
import { compile, runOpa } from "../../../layers/rego/Compiler.ts"
import { loadEngine } from "../../../layers/rego/Engine.ts"
import { type PolicyLocation, type PolicyNeeds, withSources } from "../../../layers/rego/Loading.ts"
import type { PolicyUnusable } from "../../../layers/rego/Sources.ts"

export interface TestReport {
  readonly passed: boolean
  readonly text: string
}

/** Runs the Rego tests. Also loads the policy, since the OPA binary has built-ins that the service's engine lacks. */
export const testPolicy = Effect.fnUntraced(function* (
  location: PolicyLocation,
  options: { readonly verbose: boolean; readonly pattern: string | undefined },
): Effect.fn.Return<TestReport, PolicyUnusable, PolicyNeeds> {
  yield* withSources(location, (sources) => Effect.flatMap(compile(sources, location.compiler), loadEngine))
  const flags = [...(options.verbose ? ["--verbose"] : []), ...(options.pattern ? ["--run", options.pattern] : [])]
  const { succeeded, output } = yield* withSources(
    location,
    (sources) => Effect.scoped(runOpa(sources, location.compiler, ["test", ".", ...flags])),
    { withTests: true },
  )
  // OPA exits with success when it finds no tests.
  return output === ""
    ? { passed: false, text: "No test was run. Tests are rules named test_…, in files named …_test.rego" }
    : { passed: succeeded, text: output }
})
