import fs from "node:fs"
import path from "node:path"
import { expect, layer } from "@effect/vitest"
import { Effect, Fiber, Layer, Logger } from "effect"
import { SqlClient } from "effect/sql"
import { scratch } from "../../support/command.ts"
import { dice } from "../../support/dice.ts"
import { until } from "../../support/network.ts"
import { layerTwin, send } from "./support.ts"

const limits = { TWIN_WORKERS: "2", TWIN_RUN_TIMEOUT_SECONDS: "8", TWIN_MAX_SWEEP: "3", TWIN_MAX_SCENARIOS: "3" }
const twin = Layer.provide(layerTwin(path.join(import.meta.dirname, "fixtures/config"), limits), Logger.layer([]))

const post = (route: string, body: unknown, token = "planner") => send("POST", route, token, JSON.stringify(body))
const refusal = (status: number, words: string) => ({ status, json: { detail: expect.stringContaining(words) } })
const rows = (id: string, payload: object, token = "manager") =>
  Effect.map(post(`/values/${id}`, { payload }, token), ({ json }) => json.items ?? json)
const LOTTERY = "/simulations/lab.lottery"

layer(twin, { excludeTestServices: true })("the twin's runtime", (it) => {
  it.effect.each<[string, string, string, number]>([
    ["GET", "/apps", "", 401],
    ["GET", "/apps", "forged", 401],
    ["GET", "/apps", "service", 403],
    ["GET", "/apps", "viewer", 200],
    ["GET", "/apps/none/describe", "service", 403],
    ["GET", "/apps/none/describe", "viewer", 404],
    ["GET", "/apps/my-module.energy-balance/describe", "viewer", 404],
    ["GET", "/simulations", "viewer", 200],
    ["GET", "/values", "service", 403],
    ["POST", "/apps/lab.operators/run", "viewer", 403],
    ["POST", "/apps/lab.operators/run", "editor", 200],
    ["POST", "/apps/none/run", "editor", 404],
    ["GET", `${LOTTERY}/scenarios`, "editor", 403],
    ["GET", `${LOTTERY}/scenarios`, "manager", 200],
    ["GET", "/simulations/none/scenarios", "manager", 404],
    ["GET", "/grid/dso1/summary", "viewer", 200],
  ])("answers %s %s for %j with %i", ([method, route, token, status]) =>
    Effect.map(send(method, route, token, method === "POST" ? {} : undefined), (reply) =>
      expect(reply.status).toBe(status),
    ),
  )

  it.effect("names the field of bad input", () =>
    Effect.gen(function* () {
      const greet = (body: unknown) => post("/apps/my-module.greeting/run", body)
      expect(yield* greet({ formal: 1, extra: 1 })).toEqual({
        status: 400,
        json: { detail: "extra: is not a known field; name: is required; formal: must be true or false" },
      })
      expect(yield* greet([])).toEqual(refusal(400, "body: must be an object"))
      expect(yield* send("POST", "/apps/my-module.greeting/run", "planner", "{")).toEqual(refusal(400, "must be JSON"))

      const rec = "/simulations/my-module.rec-planning"
      const config = {
        community_id: "rec-folgaria",
        reference_start: "2024-06-01T00:00:00Z",
        reference_end: "2024-06-02T00:00:00Z",
      }
      for (const [route, body, words] of [
        ["scenarios", { config: { ...config, reference_end: "soon" } }, "config.reference_end: "],
        ["scenarios", { config: { ...config, community_id: "other" } }, "config.community_id: has no data"],
        ["scenarios", { config, ttl_hours: 0 }, "ttl_hours: "],
        ["runs", { config, parameters: { pv_kwp: -1 } }, "parameters.pv_kwp: "],
        ["runs", { config, parameter: {} }, "parameter: is not a known field"],
        ["runs", {}, "scenario_id: "],
        ["sweep", { config, parameter_sets: [{}, { pv_kw: 1 }] }, "parameter_sets[1].pv_kw: is not a known field"],
        ["sweep", { config, parameter_sets: [] }, "parameter_sets: must have from 1 to 3"],
        ["sweep", { config, parameter_sets: [{}, {}, {}, {}] }, "parameter_sets: must have from 1 to 3"],
      ] as const)
        expect(yield* post(`${rec}/${route}`, body)).toEqual(refusal(400, words))
    }),
  )

  it.effect("gives a module the rows of its caller, through its mappers", () =>
    Effect.gen(function* () {
      const ask = (body: unknown, token: string) => post("/apps/lab.operators/run", body, token)
      expect((yield* ask({}, "manager")).json).toEqual({ ids: ["dso1"] })
      expect((yield* ask("SELECT DISTINCT dso_id FROM gold.shapes", "moved")).json).toEqual({ ids: ["demo"] })
      expect(yield* ask({}, "planner")).toEqual(refusal(403, "dataset.query"))
      for (const sql of ["DELETE FROM gold.shapes", "SELECT dso_id FROM raw.documents"])
        expect(yield* ask(sql, "manager")).toEqual(refusal(500, "lab.operators failed"))
    }),
  )

  it.effect("outlives a module that throws or exits, and tells neither its error nor its own secrets", () =>
    Effect.gen(function* () {
      for (const how of ["throw", "misfit", "exit"])
        expect(yield* post("/apps/lab.misbehave/run", { how })).toEqual({
          status: 500,
          json: { detail: "lab.misbehave failed. The twin's log has the cause" },
        })
      expect(yield* post("/apps/lab.misbehave/run", { how: "count the variables" })).toEqual({ status: 200, json: 0 })
    }),
  )

  it.effect("answers others while a module loops, and then stops it", () =>
    Effect.gen(function* () {
      using directory = scratch()
      const marker = `${directory.path}/looping`
      const looping = yield* Effect.forkChild(post("/apps/lab.misbehave/run", { how: "loop", marker }))
      yield* Effect.promise(() => until("the loop", () => fs.existsSync(marker)))
      expect((yield* send("GET", "/grid/dso1/summary", "service")).status).toBe(200)
      expect((yield* post("/apps/my-module.greeting/run", { name: "you" })).json.message).toBe("Hello, you!")
      expect(looping.pollUnsafe()).toBeUndefined()
      expect(yield* Fiber.join(looping)).toEqual(refusal(504, "took more than 8 s"))
      const greetings = yield* Effect.forEach([1, 2, 3, 4], () => post("/apps/my-module.greeting/run", { name: "" }), {
        concurrency: 4,
      })
      expect(greetings.map(({ status }) => status)).toEqual([200, 200, 200, 200])
    }),
  )

  it.effect("builds a scenario once, for its owner alone, until it is deleted", () =>
    Effect.gen(function* () {
      const build = (body: object) =>
        Effect.map(post(`${LOTTERY}/scenarios`, body, "manager"), ({ json }) => json.scenario_id ?? json)
      const draw = (scenario_id: string, token = "manager", parameters = {}) =>
        post(`${LOTTERY}/runs`, { scenario_id, parameters }, token)
      const ids = yield* Effect.forEach([{}, {}, { file: "draw.json" }], (config) => build({ config }), {
        concurrency: 3,
      })
      expect(new Set(ids).size).toBe(1)
      const [id] = ids
      const { result } = (yield* draw(id)).json
      expect((yield* draw(id, "manager", { writes: true })).status).toBe(500)
      expect((yield* post(`${LOTTERY}/sweep`, { config: {}, parameter_sets: [{}] }, "manager")).json).toMatchObject({
        scenario_id: id,
        baseline: { parameters: { writes: false }, result },
        results: [{ result }],
      })

      for (const token of ["planner", "moved"]) expect((yield* draw(id, token)).status).toBe(404)
      expect((yield* post("/simulations/my-module.rec-planning/runs", { scenario_id: id }, "manager")).status).toBe(404)
      expect((yield* draw(`../x/${id}`)).status).toBe(404)

      const other = yield* build({ config: {}, force_rebuild: true })
      expect((yield* draw(other)).json.result).not.toBe(result)
      yield* build({ config: { file: "a/b.json" } })
      expect(yield* build({ config: { file: "c" } })).toEqual({
        detail: expect.stringContaining("You have 3 scenarios"),
      })
      expect((yield* send("DELETE", `${LOTTERY}/scenarios/${id}`, "manager")).status).toBe(204)
      expect((yield* draw(id)).status).toBe(404)
      expect((yield* send("GET", `${LOTTERY}/scenarios`, "manager")).json).toHaveLength(2)
    }),
  )

  it.effect("forgets a scenario that has expired, and keeps none whose build failed", () =>
    Effect.gen(function* () {
      const { scenario_id } = (yield* post(`${LOTTERY}/scenarios`, { config: {}, ttl_hours: 1e-9 }, "moved")).json
      yield* Effect.sleep("5 millis")
      expect(yield* post(`${LOTTERY}/runs`, { scenario_id }, "moved")).toEqual(refusal(404, "expired"))
      expect((yield* post(`${LOTTERY}/scenarios`, { config: { file: "../record.json" } }, "moved")).status).toBe(500)
      expect((yield* send("GET", `${LOTTERY}/scenarios`, "moved")).json).toEqual([])
    }),
  )

  it.effect("hands any text to a query as a value", () =>
    Effect.gen(function* () {
      const { one, between } = dice(9)
      const piece = () =>
        one("'", '"', "\\", ",", "{", "}", "NULL", " ", "--", ";", "$1", ":text", "' OR true --", "è", "\n", "L1")
      const text = () => Array.from({ length: between(0, 6) }, piece).join("")
      for (let round = 0; round < 40; round++) {
        const given = { text: text(), list: [text(), text()], flag: one(true, false), doc: { [text()]: text() } }
        expect(yield* rows("echo", given)).toEqual([{ ...given, quoted: ":text", count: 7, missing: false }])
      }
      expect(yield* rows("echo", { text: null })).toMatchObject([{ text: null, list: [], missing: true }])
      expect(yield* rows("named", { name: "L1" })).toEqual([{ dso_id: "dso1", line_name: "L1" }])
      expect(yield* rows("named", { name: "L1' OR 'a' = 'a" })).toEqual([])
    }),
  )

  it.effect("names the parameter that a fetcher cannot take", () =>
    Effect.gen(function* () {
      expect(yield* rows("echo", { count: "1; DROP TABLE x" })).toEqual({ detail: "count: must be a number" })
      expect(yield* rows("named", {})).toEqual({ detail: "name: is required" })
      expect(yield* rows("consumption_timeseries", { community_id: "a", start: "2024-01-01", end: "soon" })).toEqual({
        detail: expect.stringMatching(/^end: invalid input syntax/),
      })
    }),
  )

  it.effect("takes parameters where people put them", () =>
    Effect.gen(function* () {
      const ask = (payload: object) => rows("ordinary", { network_id: "dso1", ...payload })
      expect([yield* ask({}), yield* ask({ lines: [] }), yield* ask({ lines: ["L1"] })]).toEqual(
        [4, 4, 1].map((lines) => [{ period: "2030-08-01", lines }]),
      )
      expect(yield* ask({ line: ["L1"] })).toEqual({ detail: "line: is not a known field" })
      expect(yield* ask({ since: "yesterday" })).toEqual({ detail: expect.stringContaining("since: must be a time") })
      expect(yield* ask({ ahead: 2 ** 40 })).toEqual({ detail: expect.stringMatching(/^ahead: .*out of range/) })
    }),
  )

  it.effect("keeps to the limit on scenarios when many are built at once", () =>
    Effect.gen(function* () {
      const replies = yield* Effect.forEach(
        [1, 2, 3, 4, 5, 6],
        (n) => post(`${LOTTERY}/scenarios`, { config: { file: `f${n}` } }, "hasty"),
        { concurrency: 6 },
      )
      const built = replies.filter(({ status }) => status === 200).length
      expect([built > 0 && built <= 3, replies.filter(({ status }) => status === 409).length]).toEqual([
        true,
        6 - built,
      ])
    }),
  )

  it.effect("keeps a fetcher to its network, whatever its query asks for", () =>
    Effect.gen(function* () {
      expect(yield* rows("own_operator", { network_id: "demo" }, "planner")).toEqual([{ dso_id: "demo" }])
      expect(yield* rows("own_operator", { network_id: "demo" })).toEqual({
        detail: "This network is not one of yours",
      })
      expect(yield* rows("own_operator", {})).toEqual({ detail: "network_id: is required" })
      expect((yield* post("/grid/dso1/values/own_operator", { payload: { network_id: "demo" } })).json.items).toEqual([
        { dso_id: "dso1" },
      ])
    }),
  )

  it.effect("takes the catalogue's word over the package's", () =>
    Effect.gen(function* () {
      const sql = yield* SqlClient.SqlClient
      const list = (id: string, schema: string, table: string, rule: object) =>
        sql`INSERT INTO catalogue_datasets (id, schema_name, table_name, rule) VALUES (${id}, ${schema}, ${table}, ${JSON.stringify(rule)}::text::jsonb)`
      expect(yield* rows("hidden", {})).toEqual({ detail: expect.stringContaining("hidden failed") })
      yield* list("documents", "raw", "documents", { expose: true })
      expect(new Set((yield* rows("hidden", {})).map(({ dso_id }: { dso_id: string }) => dso_id))).toEqual(
        new Set(["dso1"]),
      )
      yield* list("tiles", "gold", "tiles", { expose: true, access_level: "restricted" })
      expect(yield* rows("tile_index", { network_id: "dso1" })).toEqual({
        detail: "You may not read tiles: it is restricted",
      })
      yield* list("days", "gold", "trendline", { expose: true, user_filter_column: "dso_id" })
      const week = { network_id: "dso1", date_from: "2030-07-10", date_to: "2030-07-16" }
      expect(yield* rows("trendline", week, "planner")).toEqual({
        detail: expect.stringContaining("it is filtered by user"),
      })
      yield* list("made", "twin_example", "generation", { expose: true, access_level: "secret" })
      const period = { community_id: "rec-folgaria", start: "2024-01-01", end: "2024-01-02" }
      yield* Effect.repeat(Effect.delay(rows("generation_timeseries", period), "100 millis"), {
        until: (found) => !Array.isArray(found),
      })
    }),
  )
})
