import fs from "node:fs"
import { setTimeout as sleep } from "node:timers/promises"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { Effect } from "effect"
import { decodeJwt } from "jose"
import { principalOf } from "../../src/domain/Principal.ts"
import { findCompiler } from "../../src/layers/rego/Compiler.ts"
import { subjectOf } from "../../src/layers/rego/Subject.ts"
import { client, heapFlags, MAIN } from "../../test/support/command.ts"
import { until } from "../../test/support/network.ts"
import { servePolicy, tokensOf } from "../../test/support/policyService.ts"
import { startServer } from "../../test/support/server.ts"
import { type Figure, interleave, ratios, spread } from "../figures.ts"
import { throughput } from "../load.ts"
import { startSending } from "../rivals/start.ts"
import { type Options, setStage, WARM_UP_SECONDS } from "../stage.ts"

const question = (id: string): object => ({
  resource: { type: "dataset", id, attributes: { access_level: "internal" } },
  action: { name: "read" },
})

const OPA_RULE = "/v1/data/celine/dataset/decision"

export async function authorize(options: Options): Promise<Array<Figure>> {
  await using stage = await setStage(options)
  const [token = ""] = fs.readFileSync(stage.tokenFile, "utf8").split("\n")
  const variables = { ...stage.world.variables, POLICY_RATE_LIMIT_PER_SECOND: "1000000" }
  await using ours = await startServer(
    process.execPath,
    (port) => [...heapFlags(), MAIN, "policy", "serve", `--port=${port}`],
    variables,
  )
  const opaPath = await findCompiler(process.env.OPA_PATH).pipe(Effect.provide(NodeServices.layer), Effect.runPromise)
  const quiet = ["--log-level=error", "--disable-telemetry"]
  await using opa = await startServer(opaPath, (port) => [
    "run",
    "--server",
    "--v1-compatible",
    ...quiet,
    `--addr=127.0.0.1:${port}`,
    "policies",
  ])

  // OPA is handed the subject that the service has to get from the token.
  const input = {
    input: { subject: subjectOf(principalOf({ ...decodeJwt(token), sub: "user-0" })), ...question("ds") },
  }
  const own = await client(ours.url).call("POST", "/authorize", token, question("ds"))
  const theirs = await client(opa.url).call("POST", OPA_RULE, undefined, input)
  if (!own.json.allowed || own.json.reason !== theirs.json.result.reason) throw new Error(own.text + theirs.text)
  await using bare = await startSending("bare", own.text)

  const load =
    (url: string, body: object, seconds = options.seconds) =>
    (): Promise<number> =>
      throughput(url, stage.tokenFile, seconds, JSON.stringify(body))
  for (const id of ["@", "ds"]) await load(`${ours.url}/authorize`, question(id), WARM_UP_SECONDS)()
  const rates = await interleave(options.rounds, [
    ["asked before", load(`${ours.url}/authorize`, question("ds"))],
    ["never asked before", load(`${ours.url}/authorize`, question("@"))],
    ["bare", load(bare.url, question("ds"))],
    ["OPA", load(opa.url + OPA_RULE, input)],
  ])
  return (["asked before", "never asked before"] as const).flatMap((kind) =>
    (["bare", "OPA"] as const).map((rival) => ({
      work: `\`/authorize\`, ${kind}, against ${rival}`,
      values: ratios(rates(kind), rates(rival)),
      unit: "×",
      ...(rival === "OPA" && { atLeast: 1 }),
      detail: `${spread(rates(kind))} and ${spread(rates(rival))} requests/s`,
    })),
  )
}

/** From the answer to a revocation until the grid service ends the contractor's event stream, which it does last. */
export async function revocation(options: Options): Promise<Array<Figure>> {
  await using stage = await setStage(options)
  const { world } = stage
  await using policy = await servePolicy(world.variables)
  const grid = await world.serve({ POLICY_SERVICE_URL: policy.url })
  const [manager, contractor] = [
    await tokensOf(world.idp).manager("north"),
    await tokensOf(world.idp).person("contractor"),
  ]
  const grant = { subject: { sub: "contractor" }, resource: { project: "north" }, permissions: ["query:data"] }

  const seconds: Array<number> = []
  for (let round = 0; round < 20; round++) {
    const { id } = (await policy.post("/grants", manager, grant)).json
    await until("the grant", async () => (await grid.get("/api/grid/north/filters", contractor)).status !== 403)
    // Each round meets the remembered verdict, and the stream's check, at another age.
    await sleep(47 * round)
    const stream = await fetch(`${grid.url}/api/grid/north/events`, {
      headers: { authorization: `Bearer ${contractor}` },
    })
    await sleep(150 * round)
    await policy.call("DELETE", `/grants/${id}`, manager)
    const start = performance.now()
    await stream.text()
    seconds.push((performance.now() - start) / 1000)
  }
  return [
    {
      work: "Revocation to the end of an event stream, longest of 20",
      values: [Math.max(...seconds)],
      unit: "s",
      atMost: 5,
      detail: `${spread(seconds)} s`,
    },
  ]
}
