import fs from "node:fs"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { expect, layer } from "@effect/vitest"
import { Effect, FileSystem, Layer, Option, Schema } from "effect"
import { TestClock } from "effect/testing"
import { folderOnDisk } from "../../../src/platform/twin/simulations/Folder.ts"
import * as ScenarioStore from "../../../src/platform/twin/simulations/ScenarioStore.ts"
import { makeWorkspace } from "../../../src/platform/twin/simulations/Workspace.ts"
import { scratch } from "../../support/command.ts"
import { until } from "../../support/network.ts"

const open = (path: string) =>
  Effect.map(FileSystem.FileSystem, (system) => makeWorkspace(folderOnDisk(system, path), "write"))

layer(NodeServices.layer)("a scenario's files", (it) => {
  it.effect("come back as they were written", () =>
    Effect.gen(function* () {
      using directory = scratch()
      const workspace = yield* open(directory.path)
      const rows = [
        { name: "Malè", count: 2 ** 40, share: 0.1, isOn: true, nothing: null },
        { name: null, count: -1, share: 1, isOn: false, nothing: null },
      ]
      yield* workspace.writeParquet("in/rows.parquet", rows)
      yield* workspace.writeParquet("none.parquet", [])
      yield* workspace.writeJson("a.json", { rows })
      expect(fs.readFileSync(`${directory.path}/in/rows.parquet`, "latin1")).toMatch(/^PAR1.*PAR1$/s)
      const read = yield* workspace.readParquet("in/rows.parquet", Schema.JsonObject)
      expect([read, Object.isFrozen(read[0])]).toEqual([rows, true])
      expect(yield* workspace.readParquet("none.parquet", Schema.JsonObject)).toEqual([])
      expect(yield* workspace.readJson("a.json", Schema.JsonObject)).toEqual({ rows })
      expect(yield* workspace.listFiles).toEqual(["a.json", "in/rows.parquet", "none.parquet"])
      expect((yield* Effect.flip(workspace.writeParquet("b", [{ a: 1 }, { a: "1" }]))).message).toContain(
        "the column a",
      )
    }),
  )

  it.effect("stay inside their folder", () =>
    Effect.gen(function* () {
      using directory = scratch({ "outside.json": "1", "inside/a.json": "2" })
      fs.symlinkSync("../outside.json", `${directory.path}/inside/link.json`)
      const workspace = yield* open(`${directory.path}/inside`)
      for (const name of [
        "../outside.json",
        "a/../../outside.json",
        `${directory.path}/outside.json`,
        "..\\outside.json",
        "",
        ".",
        "a\u0000",
      ]) {
        expect((yield* Effect.flip(workspace.readJson(name, Schema.Json))).message).toContain("is not a name")
        expect((yield* Effect.flip(workspace.writeJson(name, 3))).message).toContain("is not a name")
      }
      expect((yield* Effect.flip(workspace.readJson("link.json", Schema.Json))).message).toContain(
        "a link out of the workspace",
      )
      expect(fs.readFileSync(`${directory.path}/outside.json`, "utf8")).toBe("1")
    }),
  )

  it.effect("open as format 1 wrote them, and are erased some time after they expire", () =>
    Effect.gen(function* () {
      const [owner, id] = ["a".repeat(64), "330df540-9a39-47dc-a28f-503936776365"]
      using directory = scratch({
        "notes.txt": "",
        [`${owner}/${id}/scenario.json`]: '{"hours":1}',
        [`${owner}/${id}/record.json`]: `{"format":1,"scenario_id":"${id}","simulation_key":"m.s","simulation_version":"1.0.0","fingerprint":"f","created_at":"1970-01-01T00:00:00.000Z","expires_at":"1970-01-01T01:00:00.000Z"}`,
      })
      const opened = Effect.provide(
        ScenarioStore.ScenarioStore,
        yield* Layer.build(ScenarioStore.layer(directory.path)),
      )
      const store = yield* opened
      expect(Option.getOrUndefined(yield* store.get(owner, id))).toMatchObject({
        simulation_key: "m.s",
        scenario: '{"hours":1}',
      })
      yield* TestClock.adjust("4 hours")
      expect(yield* store.list(owner)).toEqual([])
      yield* Layer.build(Layer.fresh(ScenarioStore.layer(directory.path)))
      yield* Effect.promise(() => until("the sweep", () => !fs.existsSync(`${directory.path}/${owner}/${id}`)))
      expect(fs.existsSync(`${directory.path}/notes.txt`)).toBe(true)
    }),
  )
})
