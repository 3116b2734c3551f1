import path from "node:path"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { expect, layer } from "@effect/vitest"
import { Effect } from "effect"
import * as ModulesFile from "../../../src/platform/twin/runtime/ModulesFile.ts"
import { Registry } from "../../../src/platform/twin/runtime/Registry.ts"
import { readFetchers } from "../../../src/platform/twin/values/ValuesFile.ts"
import { scratch } from "../../support/command.ts"

const SDK = JSON.stringify(path.resolve(import.meta.dirname, "../../../dist/platform/twin/index.js"))
const OWN = `import { defineComponent, defineModule, Schema } from ${SDK}
  const part = (key) => defineComponent({ key, version: "1.0.0", input: Schema.Finite, output: Schema.Finite, compute: (n) => n })
  const holding = (...components) => defineModule({ name: "own", version: "1.4.0", components })
  export const [good, foreign, twice, loose] = [holding(part("own.a")), holding(part("grid.a")), holding(part("own.a"), part("own.a")), holding({})]`

const modulesOf = Effect.fnUntraced(function* (entries?: string) {
  using directory = scratch({
    "own.mjs": OWN,
    "needy.mjs": 'if (!process.env.PATH) throw new Error("no PATH")',
    "fatal.mjs": "process.exit(1)",
    ...(entries && { "modules.yaml": `modules: [${entries}]` }),
  })
  const { modules } = yield* Effect.provide(Registry, ModulesFile.layer({ directory: directory.path, environment: {} }))
  return modules.map(({ name }) => name)
})

const fetchersOf = Effect.fnUntraced(function* (values: object) {
  using directory = scratch({ "values.yaml": JSON.stringify({ values }) })
  return yield* readFetchers({ directory: directory.path, environment: {} })
})

layer(NodeServices.layer)("the twin's files", (it) => {
  it.effect("have the example by default, and the grid module unless it is switched off", () =>
    Effect.gen(function* () {
      expect(yield* modulesOf()).toEqual(["grid", "my-module"])
      for (const version of [">=1.0,<2", "==1.4.0"])
        expect(yield* modulesOf(`{name: own, version: "${version}", import: "own:good"}`)).toEqual(["grid", "own"])
      expect(yield* modulesOf('{name: grid, import: "absent:module", enabled: false}')).toEqual([])
    }),
  )

  it.effect.each([
    ['{name: own, version: ">=2", import: "own:good"}', "modules[0] (own) is at version 1.4.0, which is not in >=2"],
    ['{name: own, version: "newest", import: "own:good"}', "modules[0].version must be a range"],
    ['{name: own, import: "needy:good"}', "names needy, which cannot be loaded: no PATH"],
    ['{name: own, import: "fatal:good"}', "ended its worker while it was loaded"],
    ['{name: other, import: "own:good"}', "imports a module that is named own"],
    ['{name: own, import: "own:absent"}', "imports absent, which is not exported"],
    ['{name: own, import: "absent:good"}', "names absent, which is no file"],
    ['{name: own, import: "own:foreign"}', "has the key grid.a, which must be own.<name>"],
    ['{name: own, import: "own:twice"}', "has the key own.a twice"],
    ['{name: own, import: "own:loose"}', "that defineComponent did not make"],
    ['{name: own, import: "own:good"}, {name: own, import: "own:good"}', "modules[1] lists own a second time"],
  ] as const)("refuse the module %s", ([entries, words]) =>
    Effect.map(Effect.flip(modulesOf(entries)), ({ message }) => expect(message).toContain(words)),
  )

  it.effect("give every shipped fetcher an order", () =>
    Effect.map(fetchersOf({}), (fetchers) =>
      expect([fetchers.length, fetchers.filter(({ select }) => !select.isOrdered)]).toEqual([18, []]),
    ),
  )

  const properties = { a: { type: "string" } }
  it.effect.each<[object, string]>([
    [{ query: "SELECT :b", payload: { properties } }, "values.own.query has :b, which is not among payload.properties"],
    [{ query: "SELECT $1" }, "write a parameter as :name"],
    [{ query: "SELECT * FROM :a", payload: { properties } }, "values.own.query is refused: syntax error"],
    [{ query: "SELECT 1; SELECT 2" }, "must be one SELECT"],
    [{ query: "DELETE FROM gold.shapes" }, "only SELECT is allowed"],
    [{ query: "SELECT pg_read_file(:a)", payload: { properties } }, "the function pg_read_file is not allowed"],
    [{ query: "SELECT :a", payload: { properties: { a: {} } } }, "must state one type"],
    [{ query: "SELECT 1", payload: { requried: ["a"] } }, "values.own.payload.requried is not a supported field"],
    [{ query: "SELECT 1", payload: { required: ["b"], properties } }, "names b, which is not among the properties"],
    [{ query: "SELECT 1", payload: { properties: { limit: { type: "integer" } } } }, "is the twin's own"],
    [
      { query: "SELECT 1", payload: { properties: { a: { $ref: "elsewhere.json" } } } },
      "values.own.payload cannot be used",
    ],
    [
      { query: "SELECT 1 IN (:a)", payload: { properties: { a: { type: "array", items: { type: "integer" } } } } },
      "write = ANY (:a)",
    ],
    [
      { query: "SELECT 1", payload: { properties: { a: { type: "integer", default: "x" } } } },
      "has a default that does not fit: a: must be a number",
    ],
    [{ query: "SELECT 1", client: "sql" }, "values.own.client must be"],
  ])("refuse the fetcher %j", ([own, words]) =>
    Effect.map(Effect.flip(fetchersOf({ own })), ({ message }) => expect(message).toContain(words)),
  )

  it.effect("let no replacement take a grid fetcher out of its network", () =>
    Effect.map(Effect.flip(fetchersOf({ shapes: { query: "SELECT 1" } })), ({ message }) =>
      expect(message).toContain("needs per_network: true"),
    ),
  )
})
