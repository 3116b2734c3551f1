import { exec } from "node:child_process"
import fs from "node:fs"
import { promisify } from "node:util"
import { afterAll, expect, it } from "vitest"
import { TwinVariables } from "../../../src/platform/twin/Variables.ts"
import { runToEnd, scratch } from "../../support/command.ts"
import { until } from "../../support/network.ts"
import { servePlatform } from "../../support/platform.ts"
import { startWorld } from "../../support/world.ts"

const [world, directory] = [await startWorld(), scratch()]
const variables = { ...world.variables, TWIN_DATA_DIR: directory.path }
let twin = await servePlatform("twin", variables)
const token = await world.idp.sign({ sub: "planner", client_id: "planner", scope: "dt.read dt.simulate" })
afterAll(async () => {
  await twin.stop()
  await world[Symbol.asyncDispose]()
  directory[Symbol.dispose]()
})

it("answers the manual's curl lines, announces its runs, and keeps a scenario over a restart", async () => {
  const lines =
    /^```sh\n(curl[^`]*)```/m
      .exec(fs.readFileSync("docs/platform/twin.md", "utf8"))?.[1]
      ?.split(/^curl /m)
      .slice(1) ?? []
  const replies = []
  for (const line of lines) {
    const own: string = line.replace("http://127.0.0.1:8002", twin.url).replace("SCENARIO_ID", replies[3]?.scenario_id)
    const { stdout } = await promisify(exec)(
      `curl --silent --fail --noproxy '*' -H "Authorization: Bearer ${token}" ${own}`,
    )
    replies.push(JSON.parse(stdout))
  }
  expect(replies).toMatchObject([
    [{ key: "my-module.greeting" }, { key: "my-module.balance" }],
    { input_schema: { required: ["name"], properties: { formal: { default: false } } } },
    { message: "Good day, Trento." },
    { scenario: { hours: 8784 } },
    { parameters: { pv_kwp: 80, electricity_price: 0.25 }, result: { investment_eur: 156_000 } },
    { baseline: { result: { npv_eur: 0 } }, results: [{ parameters: { pv_kwp: 40 } }, { parameters: { pv_kwp: 80 } }] },
  ])
  const [withBattery, without] = [replies[4].result, replies[5].results[1].result]
  expect(without.grid_import_kwh - withBattery.grid_import_kwh).toBeCloseTo(withBattery.battery_discharge_kwh)
  expect(withBattery.battery_discharge_kwh).toBeGreaterThan(10_000)

  expect((await twin.post("/apps/my-module.greeting/run", undefined, { name: "nobody" })).status).toBe(401)
  expect((await twin.post("/apps/my-module.greeting/run", token, {})).status).toBe(400)
  await until("four events", () => world.broker.published.length === 4)
  expect(world.broker.published.map(({ topic }) => topic)).toEqual(
    ["started", "completed", "started", "failed"].map((stage) => `celine/dt/app/execution-${stage}/my-module.greeting`),
  )
  expect(world.broker.published[1]?.json).toMatchObject({
    "@type": "dt.app.execution-completed",
    source: { app_key: "my-module.greeting", app_version: "1.0.0", module: "my-module" },
    correlation_id: world.broker.published[0]?.json.payload.run_id,
  })
  expect(JSON.stringify(world.broker.published)).not.toContain("Trento")
  const hours = { generation_kwh: [1], consumption_kwh: [2] }
  await twin.post("/apps/my-module.balance/run", token, hours)
  expect(world.broker.published.map(({ topic }) => topic)).toContain(
    "celine/dt/my-module/result-computed/my-module.balance",
  )

  await world.broker.stop()
  expect((await twin.post("/apps/my-module.greeting/run", token, { name: "still" })).status).toBe(200)
  expect(await twin.stop("SIGTERM")).toBe(0)
  expect(twin.logs()).toContainEqual(
    expect.objectContaining({ message: "Decision", action: "simulate", result: "allow" }),
  )

  await world.sql("DROP VIEW twin_example.consumption")
  twin = await servePlatform("twin", variables)
  const { scenario_id, parameters } = replies[4]
  expect(
    (await twin.post("/simulations/my-module.rec-planning/runs", token, { scenario_id, parameters })).json.result,
  ).toEqual(withBattery)
})

it("simulates for the grid service's users, each on their own network", async () => {
  const fixtures = "test/platform/pipeline/fixtures"
  const flags = [
    "--network-id",
    "north",
    "--network",
    `${fixtures}/network.geojson`,
    "--forecast",
    `${fixtures}/forecast.json`,
  ]
  const { DATABASE_URL } = variables
  // The checkout has a config directory, which names no broker.
  expect(
    (await runToEnd(["pipeline", "run", ...flags, "--today", "2030-07-10"], { DATABASE_URL }, process.cwd())).code,
  ).toBe(0)

  const serve = (DIGITAL_TWIN_API_URL: string, DT_CLIENT_SCOPE: string) =>
    world.serveInProcess({ DIGITAL_TWIN_API_URL, DT_CLIENT_SCOPE }, { mqtt: "down" })
  await world.broker.stop()
  const [grid, unscoped, older] = await Promise.all([
    serve(twin.url, "grid.read dt.simulate"),
    serve(twin.url, "grid.read"),
    serve(world.receiver.url, ""),
  ])
  world.receiver.override(() => ({ status: 404 }))
  const ask = async (parameter_sets: Array<object>, as = world.north, app = grid) => {
    const { status, json } = await app.call("POST", "/api/grid/north/what-if", as, { parameter_sets })
    return [status, json.results ?? json.detail]
  }

  expect(await ask([{}, { buried_lines: ["L1"] }])).toMatchObject([
    200,
    [
      { result: { km_alert: 4.5, km_warning: 4, km_unrated: 2 } },
      {
        result: {
          days: expect.arrayContaining([
            expect.objectContaining({ date: "2030-07-10", hazard: "heat", km_warning: 4.5 }),
          ]),
        },
      },
    ],
  ])
  expect(await ask([{}], world.south)).toMatchObject([403, expect.stringContaining("mismatch")])
  expect(await ask([{ gusts: 10 }])).toMatchObject([422, [{ loc: ["body", "parameter_sets", 0, "gusts"] }]])
  expect(await ask([{ cleared_lines: ["L9"] }])).toEqual([
    422,
    "parameter_sets[0].cleared_lines[0]: the network has no line L9",
  ])
  expect(await ask([{}], world.north, unscoped)).toEqual([502, expect.stringContaining("dt.simulate")])
  expect(await ask([{}], world.north, older)).toEqual([404, "This twin has no what-if simulation"])
})

it("has every variable in the manual", () => {
  const manual = ["configuration", "platform/twin"].map((page) => fs.readFileSync(`docs/${page}.md`, "utf8")).join()
  expect(Object.keys(TwinVariables.fields).filter((name) => !manual.includes(`\`${name}\``))).toEqual([])
})
