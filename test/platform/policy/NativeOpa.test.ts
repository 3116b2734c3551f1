import * as NodeServices from "@effect/platform-node/NodeServices"
import { expect, it } from "@effect/vitest"
import { Effect, Record } from "effect"
import { compile, runOpa } from "../../../src/layers/rego/Compiler.ts"
import { loadEngine } from "../../../src/layers/rego/Engine.ts"
import { RULES } from "../../../src/layers/rego/EntryPoints.ts"
import { readSources } from "../../../src/layers/rego/Sources.ts"
import { randomInputs } from "./inputs.ts"

// A list of one value, or of none where the rule is undefined.
const NATIVE = [
  "package native",
  ...Record.collect(
    RULES,
    (rule, path) => `values("${rule}", given) := [value | value := data.${path} with input as given]`,
  ),
  "results := [values(one.rule, one.input) | some one in input]",
].join("\n")

it.live("2,000 random inputs get the same decisions in the process as from `opa eval`", () =>
  Effect.gen(function* () {
    const sources = yield* readSources(["policies", `${import.meta.dirname}/fixtures`])
    const cases = randomInputs(7, 2000)
    const { evaluate } = yield* loadEngine(yield* compile(sources, undefined))
    const ours = yield* Effect.forEach(cases, ({ rule, input }) => evaluate(rule, input))

    const files = new Map([...sources, ["native.rego", NATIVE], ["cases", JSON.stringify(cases)]])
    const flags = ["eval", "--data", ".", "--input", "cases", "--format", "raw", "data.native.results"]
    const native = JSON.parse((yield* runOpa(files, undefined, flags)).output)
    expect(native).toHaveLength(2000)
    for (const [index, given] of cases.entries()) expect(ours[index], JSON.stringify(given)).toEqual(native[index][0])

    // Agreement would mean little if a rule always gave the same answer.
    const answersOf = (rule: string) => JSON.stringify(ours.filter((_, index) => cases[index]?.rule === rule))
    for (const rule of ["grid", "dataset", "pipeline", "dt", "topic", "userdata", "policy", "delegation", "ext_authz"])
      expect(answersOf(rule), rule).toMatch(/(?=.*true)(?=.*false)/)
    expect(answersOf("grants")).toMatch(/(?=.*granted)(?=.*denied)(?=.*failed)(?=.*none)/)
  }).pipe(Effect.scoped, Effect.provide(NodeServices.layer)),
)
