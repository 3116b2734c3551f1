import * as NodeServices from "@effect/platform-node/NodeServices"
import { expect, it as plain, layer } from "@effect/vitest"
import { Effect } from "effect"
import { facetOf } from "../../../src/platform/governance/Facet.ts"
import { matchesGlob } from "../../../src/platform/governance/Glob.ts"
import { readGovernance, ruleFor } from "../../../src/platform/governance/GovernanceFile.ts"
import { isExposed } from "../../../src/platform/governance/Rule.ts"
import { dice } from "../../support/dice.ts"
import { fileOf } from "../pipeline/support.ts"

const read = (text: string) => Effect.flatMap(fileOf(text), readGovernance)

layer(NodeServices.layer)("governance", (it) => {
  it.effect("may be a list of datasets, and gives the facet without empty values", () =>
    Effect.gen(function* () {
      const file = yield* read(`
datasets:
  - name: hourly
    namespace: silver
    license: ODbL-1.0
    access_level: Internal
    attribution: "Open-Meteo contributors"
    retention_days: 365
    description: ""
    ownership: [{name: dso, type: DATA_OWNER}]
    tags:
      - weather
      - meteorology`)
      expect(facetOf(ruleFor(file, "datasets.silver.hourly"))).toEqual({
        _producer: expect.any(String),
        _schemaURL: "https://celine-eu.github.io/schema/GovernanceDatasetFacet.schema.json",
        license: "ODbL-1.0",
        accessLevel: "internal",
        attribution: "Open-Meteo contributors",
        retentionDays: 365,
        owners: ["dso"],
        tags: ["meteorology", "weather"],
      })
    }),
  )

  it.effect("lays the one best rule over the defaults", () =>
    Effect.gen(function* () {
      const file = yield* read(`
defaults:
  license: CC0-1.0
  expose: true
  tags: [b]
  ownership: [dso]
  dcat: {themes: ["urn:energy"]}
  dataspace: {consent_required: true, purpose: [y]}
sources:
  "datasets.*": {title: short, description: short}
  datasets.gold.*: {title: first}
  datasets.*.risks: {title: longest}
  datasets.gol?.*: {title: second}
  datasets.gold.own:
    access_level: external
    documentation_url: https://...
    license: null
    expose: false
    tags: [a, b]
    ownership: []
    steward: night shift
    dcat: {conforms_to: "urn:cim"}
    dataspace: {consent_required: false, purpose: [x], expose: true}`)
      const titles = ["datasets.gold.risks", "datasets.gold.a.b", "datasets.Gold.a", "other"].map(
        (id) => ruleFor(file, id).title,
      )
      expect(titles).toEqual(["longest", "first", "short", undefined])
      expect(ruleFor(file, "datasets.gold.risks").description).toBeUndefined()
      const own = ruleFor(file, "datasets.gold.own")
      expect(own).toMatchObject({
        access_level: "restricted",
        license: null,
        tags: ["a", "b"],
        ownership: ["dso"],
        extra: { steward: "night shift" },
        dcat: { themes: ["urn:energy"], conforms_to: "urn:cim" },
        dataspace: { consent_required: true, purpose: ["x", "y"] },
      })
      expect(file.warnings).toEqual([expect.stringContaining("steward means nothing here")])
      const rules = [own, { dataspace: { expose: true } }, {}, { expose: true, access_level: "secret" as const }]
      expect(rules.map(isExposed)).toEqual([false, true, false, false])
    }),
  )

  it.effect.each<[string, RegExp]>([
    ["sources: {a.b: {acess_level: secret}}", /acess_level is not a field; is it access_level\?/],
    ["sources: {a.b: {accessLevel: secret}}", /is it access_level\?/],
    ["sources: {a.b: {access_level: public}}", /access_level must be one of open, internal, restricted, secret/],
    ["sources: {a.b: {access_level: }}", /access_level has no value/],
    ["sources: {a.b: {dataspace: {consent: true}}}", /dataspace.consent is not a supported field/],
    [
      "sources: {a.b: {row_filters: [{handler: http_in_list, args: {column: c}}]}}",
      /handler must be one of direct_user_match/,
    ],
    ["sources: {a.b: {dcat: {themes: [energy]}}}", /themes\[0\] must be a URI/],
    ["sources: {a.b: {}, a.b: {}}", /Duplicate key/],
    ["datasets: [{name: b, namespace: a}, {name: b, namespace: a}]", /datasets.a.b a second time/],
    ["datasets: [{namespace: a}]", /datasets\[0\].name is required/],
    ["source: {a.b: {}}", /source is not a supported field/],
    ["# nothing", /no defaults, sources or datasets/],
  ])("refuses %j", ([text, message]) =>
    Effect.map(Effect.flip(read(text)), (error) => expect(error.message).toMatch(message)),
  )
})

plain("a pattern fits what the same regular expression does", () => {
  const { one, between } = dice(5)
  const AS_REGEX: Record<string, string> = {
    "*": ".*",
    "?": ".",
    ".": "\\.",
    "[!a]": "[^a]",
    "[^a]": "[a^]",
    "{a,b}": "\\{a,b\\}",
    "\\": "\\\\",
  }
  for (let round = 0; round < 3000; round++) {
    const parts = Array.from({ length: between(0, 6) }, () =>
      one("a", "b", ".", "*", "*", "?", "[a-b]", "[!a]", one("/", "[^a]", "{a,b}", "\\")),
    )
    const name = Array.from({ length: between(0, 6) }, () => one("a", "b", "c", ".", one("/", "^", "\\", "😀"))).join(
      "",
    )
    const expected = new RegExp(`^${parts.map((part) => AS_REGEX[part] ?? part).join("")}$`, "u").test(name)
    expect(matchesGlob(parts.join(""), name), `${parts.join("")} ${name}`).toBe(expected)
  }
})

plain("a pattern with many stars is answered without endless backtracking", () => {
  expect(matchesGlob(`${"*a".repeat(30)}b`, "a".repeat(200))).toBe(false)
})
