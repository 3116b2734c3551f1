import { expect, it } from "vitest"
import { runInProcess } from "../../support/inProcess.ts"
import { until } from "../../support/network.ts"
import { servePolicy, tokensOf } from "../../support/policyService.ts"
import { startWorld } from "../../support/world.ts"

async function startBoth() {
  const world = await startWorld()
  const policy = await servePolicy(world.variables)
  const grid = await world.serve({ POLICY_SERVICE_URL: policy.url })
  const manager = await tokensOf(world.idp).manager("north")
  const statusOf = async (token: string, network = "north") =>
    (await grid.get(`/api/grid/${network}/filters`, token)).status
  return {
    world,
    policy,
    grid,
    manager,
    statusOf,
    contractor: await tokensOf(world.idp).person("contractor", { scope: "grid.alerts.write" }),
    becomes: (token: string, status: number) => until(`a ${status}`, async () => (await statusOf(token)) === status),
    share: async (sub: string, more = {}) =>
      (
        await policy.post("/grants", manager, {
          subject: { sub },
          resource: { project: "north" },
          permissions: ["query:data"],
          ...more,
        })
      ).json,
    async [Symbol.asyncDispose]() {
      await policy.stop()
      await world[Symbol.asyncDispose]()
    },
  }
}

it("a manager lets a contractor read the network, and a revocation ends even an open event stream", async () => {
  await using both = await startBoth()
  const { grid, policy, contractor, statusOf, becomes } = both
  expect(await statusOf(contractor)).toBe(403)
  const { id } = await both.share("contractor", { expiry: "2999-01-01" })
  await becomes(contractor, 200)
  expect(await statusOf(contractor, "south")).toBe(403)
  expect(
    (await grid.call("POST", "/api/alert-rules", contractor, { risk_types: ["wind"], threshold: "ALERT" })).status,
  ).toBe(403)
  const stream = await until("the stream", async () => {
    const reply = await fetch(`${grid.url}/api/grid/north/events`, {
      headers: { authorization: `Bearer ${contractor}` },
    })
    return reply.ok && reply
  })

  await policy.call("DELETE", `/grants/${id}`, both.manager)
  expect(stream && (await stream.text())).toContain(": open")
  expect(await statusOf(contractor)).toBe(403)

  // The two services keep the same record.
  await Promise.all([grid.stop("SIGTERM"), policy.stop("SIGTERM")])
  const own = grid.logs().filter(({ message, resource }) => message === "Decision" && resource === "network:north")
  expect(own.map(({ result }) => result).join(" ")).toMatch(/^(deny )+allow( deny)+$/)
  const { request_id, ...theirs } = policy.decisions().find(({ subject }) => subject === "contractor")
  expect([Object.keys(own[0]), own[0].policy_revision]).toEqual([Object.keys(theirs), theirs.policy_revision])
  expect(grid.output).not.toContain(contractor)
})

it("while the policy service is away, members read on, contractors do not, and a known denial holds", async () => {
  await using both = await startBoth()
  const { world, contractor, statusOf, becomes } = both
  const suspended = await world.idp.operator("suspended", "north")
  await both.share("contractor")
  await both.share("suspended", { effect: "deny", condition: "unknownToTheGrid == 1" })
  await becomes(contractor, 200)
  await becomes(suspended, 403)

  const doctor = async (POLICY_SERVICE_URL: string) =>
    (await runInProcess(["doctor"], { ...world.variables, POLICY_SERVICE_URL })).output
  const [right, wrong] = await Promise.all([doctor(both.policy.url), doctor(both.grid.url)])
  expect(right).toContain("ok    policy service")
  expect(wrong).toMatch(/FAIL  policy service.*POLICY_SERVICE_URL/s)

  both.policy.child.kill("SIGSTOP")
  await becomes(contractor, 403)
  const newcomer = await world.idp.operator("newcomer", "north")
  expect([await statusOf(suspended), await statusOf(world.north), await statusOf(newcomer)]).toEqual([403, 200, 200])
  both.policy.child.kill("SIGCONT")
  await becomes(contractor, 200)
})
