import { Array as Arr, Effect, Schema } from "effect"
import { compile, runOpa } from "../../../layers/rego/Compiler.ts"
import { loadEngine } from "../../../layers/rego/Engine.ts"
import { type Rule, RULES } from "../../../layers/rego/EntryPoints.ts"
import { type PolicyLocation, type PolicyNeeds, withSources } from "../../../layers/rego/Loading.ts"
import { PolicyUnusable, type Sources } from "../../../layers/rego/Sources.ts"
import { outcomeOf } from "../../shared/PolicyEngine.ts"

const Step = Schema.Struct({
  Op: Schema.String,
  QueryID: Schema.Finite,
  Node: Schema.Unknown,
  Location: Schema.NullOr(Schema.Struct({ file: Schema.String, row: Schema.Int })),
})
type Step = typeof Step.Type

const decodeTrace = Schema.decodeEffect(Schema.fromJsonString(Schema.Struct({ explanation: Schema.Array(Step) })))
const isRule = Schema.is(Schema.Struct({ head: Schema.Unknown }))

const INPUT_FILE = "celine_grid_input"

/** For each rule that OPA entered: either that it held, or the furthest line at which it failed. */
const summarise = (steps: ReadonlyArray<Step>, sources: Sources): ReadonlyArray<string> => {
  const textAt = ({ file, row }: NonNullable<Step["Location"]>): string =>
    sources.get(file)?.split("\n")[row - 1]?.trim() ?? ""
  const byQuery = Arr.groupBy(steps, ({ QueryID }) => String(QueryID))
  const lines = steps.flatMap(({ Op, Node, QueryID, Location: start }) => {
    if (Op !== "Enter" || !isRule(Node) || start === null) return []
    const own = byQuery[QueryID] ?? []
    const heading = `${start.file}:${start.row}  ${textAt(start)
      .replace(/^\} /, "")
      .replace(/ if \{$/, "")}`
    if (own.some((step) => step.Op === "Exit")) return [`held    ${heading}`]
    const row = Math.max(start.row, ...own.map((step) => (step.Op === "Fail" ? (step.Location?.row ?? 0) : 0)))
    return [`failed  ${heading}${row === start.row ? "" : `\n          at line ${row}: ${textAt({ ...start, row })}`}`]
  })
  return [...new Set(lines)]
}

/** The decision that the service would make, followed by a summary of OPA's trace. */
export const explainRule = (
  location: PolicyLocation,
  rule: Rule,
  input: object,
): Effect.Effect<string, PolicyUnusable, PolicyNeeds> =>
  withSources(
    location,
    Effect.fnUntraced(function* (sources) {
      const engine = yield* loadEngine(yield* compile(sources, location.compiler))
      const value = yield* engine.evaluate(rule, input)
      const gridReason = rule === "grid" ? yield* engine.evaluate("grid_reason", input) : undefined
      const { allow, reason, filters, hasFailed } = outcomeOf(rule, value)

      // Indexing would leave out the very rules whose failure is to be explained.
      const flags = ["eval", "--explain", "full", "--disable-indexing", "--format", "json", "--input", INPUT_FILE]
      const files = new Map([...sources, [INPUT_FILE, JSON.stringify(input)]])
      const traced = yield* runOpa(files, location.compiler, [...flags, "--data", ".", `data.${RULES[rule]}`])
      if (!traced.succeeded) return yield* new PolicyUnusable({ message: traced.output.slice(0, 2000) })
      const lines = [
        hasFailed
          ? `Value: ${JSON.stringify(value)}`
          : `${allow ? "Allowed" : "Denied"}: ${typeof gridReason === "string" ? gridReason : reason}`,
        ...(filters ? [`Filters: ${JSON.stringify(filters)}`] : []),
        `By ${RULES[rule]}, policy revision ${engine.revision}\n`,
        ...summarise((yield* decodeTrace(traced.output)).explanation, sources),
      ]
      return lines.join("\n")
    }, Effect.scoped),
  )
