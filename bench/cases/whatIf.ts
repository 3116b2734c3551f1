import * as NodeServices from "@effect/platform-node/NodeServices"
import { Effect } from "effect"
import { migrate } from "../../src/lib/sql/Migrations.ts"
import { noFiles, run } from "../../test/platform/pipeline/support.ts"
import { scratch } from "../../test/support/command.ts"
import { connect, createDatabase } from "../../test/support/database.ts"
import { startIdentityProvider } from "../../test/support/identityProvider.ts"
import { servePlatform } from "../../test/support/platform.ts"
import { type Figure, interleave, ratios, spread } from "../figures.ts"
import type { Options } from "../stage.ts"

const TODAY = "2030-07-10"
const ROUTE = "/simulations/grid.storm-what-if"

/** The file has neither names nor trees nor cables, and without them three of the parameters would do no work. */
const networkOf = (lines: Options["lines"]): object => ({
  type: "FeatureCollection",
  features: lines.map((geometry, index) => ({
    type: "Feature",
    geometry,
    properties: {
      line_name: `L${index}`,
      strike_tree_tier: ["high", "mid", "low"][index % 3],
      conductor_type: index % 10 === 9 ? "underground" : "overhead",
    },
  })),
})

/** A sweep of 100 points, each of which sets all four parameters, against building its scenario. */
export async function whatIf({ postgresUrl, lines, rounds }: Options): Promise<Array<Figure>> {
  const [DATABASE_URL, idp] = [await createDatabase(postgresUrl), await startIdentityProvider()]
  using directory = scratch({ "lines.geojson": JSON.stringify(networkOf(lines)) })
  await migrate("pipeline").pipe(
    Effect.andThen(run("bench", { ...noFiles, networkFiles: [`${directory.path}/lines.geojson`], today: TODAY })),
    Effect.provide([connect(DATABASE_URL), NodeServices.layer]),
    Effect.runPromise,
  )
  await using twin = await servePlatform("twin", {
    DATABASE_URL,
    CELINE_OIDC_BASE_URL: idp.url,
    TWIN_DATA_DIR: directory.path,
  })
  const token = await idp.sign({ sub: "bench", client_id: "bench", scope: "dt.simulate grid.read" })

  const post = async (
    route: string,
    body: object,
  ): Promise<{ readonly ms: number; readonly json: ReturnType<typeof JSON.parse> }> => {
    const start = performance.now()
    const { status, text, json } = await twin.post(`${ROUTE}/${route}`, token, body)
    if (status !== 200) throw new Error(text)
    return { ms: performance.now() - start, json }
  }
  const build = { config: { network_id: "bench" }, force_rebuild: true }
  const { scenario_id } = (await post("scenarios", build)).json
  const parameter_sets = Array.from({ length: 100 }, (_, point) => ({
    gust_increase_percent: point / 2,
    added_heat_c: point / 20,
    cleared_lines: [`L${3 * point}`],
    buried_lines: [`L${lines.length - 1 - point}`],
  }))
  const times = await interleave(rounds, [
    ["build", async () => (await post("scenarios", build)).ms],
    ["sweep", async () => (await post("sweep", { scenario_id, parameter_sets })).ms],
  ])
  idp.close()
  return [
    {
      work: `What-if sweep of 100 points on ${lines.length.toLocaleString("en")} lines, against one scenario build`,
      values: ratios(times("sweep"), times("build")),
      unit: "×",
      atMost: 5,
      detail: `${spread(times("sweep"))} and ${spread(times("build"))} ms`,
    },
  ]
}
