import { expect, it } from "vitest"
import { type Checked, reconcile, type Reconciling } from "../../../src/platform/catalogue/commands/Reconciliation.ts"
import { selectionOf } from "../../../src/platform/catalogue/Entry.ts"
import type { Rule } from "../../../src/platform/governance/Rule.ts"

const entry = (table_name: string, rule: Rule = {}, id = table_name): Checked => ({
  id,
  schema_name: "gold",
  table_name,
  rule,
  problem: null,
})
const tables = ["a", "b", "c"].map((table_name) => ({ schema_name: "gold", table_name, columns: [] }))

const plan = (given: Partial<Reconciling>) =>
  reconcile({
    wanted: [],
    stored: [],
    tables,
    isSelected: () => true,
    isKept: () => false,
    prunes: false,
    ...given,
  }).map(({ action, entry: { id, problem } }) => `${action} ${id}${problem === null ? "" : " invalid"}`)

it("creates, updates, and deletes what the files lack only when told to", () => {
  const given = { wanted: [entry("a"), entry("b", { title: "new" })], stored: [entry("b"), entry("c")] }
  expect(plan(given)).toEqual(["create a", "update b"])
  expect(plan({ ...given, prunes: true })).toEqual(["create a", "update b", "delete c"])
  expect(plan({ ...given, prunes: true, isSelected: selectionOf(["-c"]) })).toEqual(["create a", "update b"])
  expect(plan({ wanted: given.stored, stored: given.stored })).toEqual(["unchanged b", "unchanged c"])
})

it("cleans up after tables that are gone, except what is pinned, kept or just imported", () => {
  const stored = [entry("gone"), entry("pinned", { pinned: true }), entry("kept"), entry("fresh")]
  expect(plan({ stored, wanted: [entry("fresh")], isKept: (id) => id === "kept" })).toEqual([
    "update fresh invalid",
    "delete gone",
  ])
})

it("serves no table under two rules, nor one whose filter has no column", () => {
  const renamed = {
    stored: [entry("a", { access_level: "open" }, "old")],
    wanted: [entry("a", { access_level: "secret" }, "new")],
  }
  expect(plan(renamed)).toEqual(["create new invalid", "update old invalid"])
  expect(plan({ ...renamed, prunes: true })).toEqual(["create new", "delete old"])
  expect(plan({ wanted: [entry("a", { user_filter_column: "sub" })] })).toEqual(["create a invalid"])
})

it("selects by + and -, in any order", () => {
  const ids = ["datasets.x.gold.a", "datasets.x.gold.experimental_b", "datasets.x.silver.a"]
  expect(ids.filter(selectionOf(["-*.experimental_* +datasets.*.gold.*"]))).toEqual(["datasets.x.gold.a"])
  expect(ids.filter(selectionOf(["-*.a"]))).toEqual(["datasets.x.gold.experimental_b"])
})
