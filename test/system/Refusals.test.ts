import { afterAll, describe, expect, it } from "vitest"
import { times } from "../support/cappedTwin.ts"
import { scratch } from "../support/command.ts"
import { servePlatformInProcess } from "../support/platform.ts"
import { startWorld } from "../support/world.ts"

const MAX_BYTES = 16 * 1024

const [world, directory] = [await startWorld(), scratch()]
const grid = await world.serveInProcess()
const policy = await servePlatformInProcess("policy", world.variables)
const twin = await servePlatformInProcess("twin", { ...world.variables, TWIN_DATA_DIR: directory.path })
const catalogue = await servePlatformInProcess("catalogue", { ...world.variables, POLICY_SERVICE_URL: policy.url })
const service = await world.idp.sign({ sub: "s", client_id: "s", scope: "grid.read dt.admin dt.read dt.simulate" })
afterAll(async () => {
  await Promise.all([policy, twin, catalogue].map((command) => command.stop()))
  await world[Symbol.asyncDispose]()
  directory[Symbol.dispose]()
})

const many = (count: number, item: unknown) => times(count, () => item)
const keys = (count: number) => Object.fromEntries(times(count, (index) => [index.toString(36), 0]))
const long = (length: number) => "x".repeat(length)

/** What is sent, where, its body if it has one, and the status and some words of the refusal. */
type Case = readonly [name: string, route: string, body: unknown, status: number, words: string]

const refusesBriefly = (server: Pick<typeof grid, "call">, token: string, cases: ReadonlyArray<Case>, most: number) =>
  it.each(cases)("refuses %s briefly", async (_, route, body, status, words) => {
    const reply = await server.call(body === undefined ? "GET" : "POST", route, token, body)
    expect(Buffer.byteLength(reply.text)).toBeLessThan(most)
    expect([reply.status, reply.text]).toEqual([status, expect.stringContaining(words)])
  })

describe("the grid service", () => {
  refusesBriefly(
    grid,
    world.north,
    [
      ["25,000 slots", `/api/grid/north/risks-8h?dates=a${"&slot".repeat(25_000)}`, undefined, 422, "1000 times"],
      ["a long query value", `/api/grid/north/risks?dates=${long(100_000)}`, undefined, 422, "at most 1024"],
      ["a long network id", `/api/grid/${long(100_000)}/risks`, undefined, 403, "detail"],
      ["a long id", `/api/alert-history/${long(100_000)}/retry`, {}, 422, "uuid_parsing"],
      ["a long path", `/${long(100_000)}`, undefined, 404, "Not Found"],
    ],
    MAX_BYTES,
  )

  it("does not quote a long header of a token", async () => {
    const header = Buffer.from(JSON.stringify({ alg: "RS256", crit: [long(50_000)] })).toString("base64url")
    const { status, text } = await grid.get("/api/ping", `${header}.e30.AA`)
    expect([status, text.length < 1000]).toEqual([401, true])
  })

  it("passes on a large what-if that is sound", async () => {
    const parameter_sets = many(50, { cleared_lines: many(2000, "a"), buried_lines: many(2000, "b") })
    await grid.call("POST", "/api/grid/north/what-if", world.north, { parameter_sets })
    expect(world.twin.callsTo("/sweep").map(({ json }) => json.parameter_sets[49].buried_lines.length)).toEqual([2000])
  })
})

describe("the twin", () => {
  const [SWEEP, RISKS] = ["/simulations/grid.storm-what-if/sweep", "/grid/north/values/risks"]
  refusesBriefly(
    twin,
    service,
    [
      ["a long name of an app", `/apps/${long(4000)}/describe`, undefined, 404, "There is no app"],
      ["a long name of a fetcher", `/grid/north/values/${long(4000)}`, { payload: {} }, 404, "There is no fetcher"],
      ["120,000 wrong sets", SWEEP, { parameter_sets: many(120_000, 0) }, 400, '[0]: must be an object"'],
      ["30,000 unknown fields", SWEEP, { parameter_sets: [], ...keys(30_000) }, 400, '"0: is not a known field"'],
      [
        "as many in a config",
        SWEEP,
        { parameter_sets: [{}], config: keys(30_000) },
        400,
        '"config.0: is not a known field"',
      ],
      ["400,000 dates", RISKS, { payload: { dates: many(400_000, 0) } }, 400, '["dates: '],
      ["a long payload of another kind", RISKS, { payload: long(900_000) }, 422, "payload"],
    ],
    3000,
  )
})

describe("the catalogue", () => {
  refusesBriefly(
    catalogue,
    service,
    [
      ["120,000 keywords", "/catalogue/search", { keywords: many(120_000, 0) }, 400, '"keywords: '],
      ["a long token in SQL", "/query", { sql: `SELECT '${long(19_000)}` }, 400, "sql: "],
      ["a long value in SQL", "/query", { sql: `SELECT '${long(19_000)}'::int` }, 400, "sql: "],
    ],
    3000,
  )
})

describe("the policy service", () => {
  const owned = { resource_type: "profile", resource_id: "a", owner_id: "a", action: "read" }
  refusesBriefly(
    policy,
    service,
    [
      ["80,000 resources", "/policy/permissions", { resources: many(80_000, {}) }, 400, '"resources: must have from'],
      ["120,000 names", "/userdata/access", { ...owned, shared_with: many(120_000, 0) }, 400, '"shared_with: must'],
      ["30,000 unknown fields", "/policy/permissions", keys(30_000), 400, '"0: is not a known field"'],
    ],
    3000,
  )
})
