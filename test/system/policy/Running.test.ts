import fs from "node:fs"
import { expect, it } from "vitest"
import { PolicyServiceVariables } from "../../../src/platform/policy/Variables.ts"
import { runToEnd, scratch } from "../../support/command.ts"
import { createDatabase, query } from "../../support/database.ts"
import { httpStub } from "../../support/httpStub.ts"
import { runInProcess } from "../../support/inProcess.ts"
import { until } from "../../support/network.ts"
import { startPolicyService, startPolicyServiceInProcess } from "../../support/policyService.ts"

const READ = { dt_id: "d", action: "read" }

function copyOfPolicy() {
  const directory = scratch()
  fs.cpSync("policies", directory.path, { recursive: true })
  const setTwinRules = (rules: string) =>
    fs.writeFileSync(`${directory.path}/platform/dt.rego`, `package celine.dt\n\n${rules}\n`)
  return { ...directory, setTwinRules }
}

it("reloads for admins only, once a minute, and keeps the old policy while the new one is broken", async () => {
  using directory = copyOfPolicy()
  await using policy = await startPolicyService({ CELINE_POLICIES_DIR: directory.path })
  const [reader, admin] = [await policy.user("viewers", "dt.read"), await policy.user("admins")]
  const decide = async () => (await policy.post("/dt/access", reader, READ)).json
  const { policy_count } = (await policy.get("/health")).json.details
  expect(await decide()).toMatchObject({ allowed: true })

  directory.setTwinRules("decision := {")
  const others = [undefined, await policy.user("managers", "policy.admin"), await policy.service("policy.read")]
  expect(await Promise.all(others.map(async (token) => (await policy.post("/reload", token)).status))).toEqual([
    401, 403, 403,
  ])
  expect(await policy.post("/reload", admin)).toMatchObject({
    status: 500,
    json: { detail: expect.stringMatching(/still serves.*dt\.rego:\d+: rego_parse_error/s) },
  })
  expect(await decide()).toMatchObject({ allowed: true })

  directory.setTwinRules('decision := {"allow": false, "reason": "closed"}')
  expect((await policy.post("/reload", admin)).json).toEqual({ status: "success", policy_count })
  expect(await decide()).toMatchObject({ allowed: false, reason: "closed" })
  const again = await policy.post("/reload", await policy.service("policy.admin"))
  expect([again.status, Number(again.headers.get("retry-after")) > 0]).toEqual([429, true])

  await policy.stop("SIGTERM")
  const revisions = policy
    .decisions()
    .filter(({ resource }) => resource === "dt:d")
    .map((line) => line.policy_revision)
  expect(revisions.map((revision) => revision === revisions[0])).toEqual([true, true, false])
})

it("denies where a rule is undefined, fails or never ends, and goes on serving, even in development", async () => {
  using directory = copyOfPolicy()
  directory.setTwinRules(`
    decision := true if input.resource.id in {"fine", "conflict"}
    decision := false if input.resource.id == "conflict"
    decision := {"allow": "yes"} if input.resource.id == "odd"
    decision := true if {
      input.resource.id == "endless"
      some a in numbers.range(1, 1000)
      some b in numbers.range(1, 1000)
      some c in numbers.range(1, 1000)
      [a, b, c] == [0, 0, 0]
    }`)
  await using policy = await startPolicyService({ CELINE_POLICIES_DIR: directory.path, CELINE_ENV: "dev" })
  const token = await policy.user()
  const decide = (dt_id: string) => policy.post("/dt/access", token, { ...READ, dt_id })
  expect(await decide("undefined")).toMatchObject({ status: 200, json: { allowed: false } })
  for (const id of ["conflict", "odd", "endless"]) {
    expect(await decide(id)).toMatchObject({
      status: 500,
      json: { allowed: false, detail: expect.stringMatching(/^Policy evaluation failed: /) },
    })
  }
  // These are evaluated together, and one that fails must not take the others with it.
  const generic = (id: string) =>
    policy.post("/authorize", token, { resource: { type: "dt", id }, action: { name: "read" } })
  const replies = await Promise.all([generic("endless"), generic("conflict"), generic("fine"), decide("fine")])
  expect(replies.map(({ status, json }) => `${status} ${json.allowed}`)).toEqual([
    "500 false",
    "500 false",
    "200 true",
    "200 true",
  ])
})

it("limits each client by itself, and the probes", async () => {
  await using policy = await startPolicyServiceInProcess({ POLICY_RATE_LIMIT_PER_SECOND: "2" })
  const [hasty, calm] = [await policy.service("dt.read"), await policy.user("viewers", "dt.read")]
  const refusalAmong = (count: number, send: () => ReturnType<typeof policy.get>) =>
    until("a 429", async () =>
      (await Promise.all(Array.from({ length: count }, send))).find(({ status }) => status === 429),
    )
  for (const send of [
    () => policy.post("/dt/access", hasty, READ),
    () => policy.post("/mqtt/user", hasty),
    () => policy.post("/authorize", hasty, { resource: { type: "dt", id: "d" }, action: { name: "read" } }),
  ])
    expect((await refusalAmong(10, send)).headers.get("retry-after")).toBe("1")
  expect((await policy.post("/dt/access", calm, READ)).status).toBe(200)
  expect((await refusalAmong(200, () => policy.get("/health"))).json.detail).toContain("100 a second")
})

it("without its database, says so and denies what needs grants, but decides the rest", async () => {
  await using policy = await startPolicyServiceInProcess()
  const database = new URL(policy.variables.DATABASE_URL)
  const name = database.pathname.slice(1)
  const server = database.href.replace(name, "postgres")
  const token = await policy.manager("north")
  const speedle = async () =>
    (
      await policy.post("/authz-check/v1/is-allowed", token, {
        serviceName: "celine",
        action: "query:data",
        resource: "north",
      })
    ).json

  await query(server, `ALTER DATABASE ${name} ALLOW_CONNECTIONS false`)
  await query(server, `SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '${name}'`)
  expect(await policy.get("/ready")).toMatchObject({ status: 503, json: { details: { database: "down" } } })
  expect(await speedle()).toMatchObject({ allowed: false, reason: 4 })
  const one = { resource: { project: "north" }, permission: "query:data" }
  expect((await policy.post("/policy/evaluate_one", token, one)).status).toBe(503)
  expect((await policy.post("/mqtt/user", token)).status).toBe(200)

  await query(server, `ALTER DATABASE ${name} ALLOW_CONNECTIONS true`)
  await until("recovery", async () => (await speedle()).allowed)
})

it("exports spans under its own name, without a proxied query or a token", async () => {
  const collector = await httpStub(() => ({}))
  await using policy = await startPolicyService({
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
    POLICY_ASSERTER_URL: `${collector.url}/assert`,
  })
  await policy.post("/dt/access", await policy.user(), READ)
  await policy.get("/ext_authz/app?level=hunter2")
  await policy.post("/authz-check/v1/all-granted-roles", undefined, {
    serviceName: "celine",
    subject: { token: "hunter2", tokenType: "github" },
  })
  await policy.stop("SIGTERM")
  collector.close()
  const exported = collector
    .callsTo("/v1/traces")
    .map(({ text }) => text)
    .join()
  for (const part of ["celine-policy", "POST /dt/access", "/assert", policy.decisions()[0].trace_id])
    expect(exported).toContain(part)
  expect(exported + policy.output).not.toMatch(/hunter2|eyJ/)
})

it("says what it needs to start, and can leave migrations to a job", async () => {
  expect(await runToEnd(["policy", "serve"])).toMatchObject({
    code: 1,
    output: "Invalid configuration:\n  DATABASE_URL is required\n  CELINE_OIDC_BASE_URL is required\n",
  })
  const variables = { DATABASE_URL: await createDatabase(), MIGRATE_ON_START: "false" }
  expect((await runInProcess(["policy", "grants"], variables)).output).toContain("run `celine-grid policy migrate`")
  expect((await runToEnd(["policy", "migrate"], variables)).output).toBe("Applied: grants\n")
  expect((await runInProcess(["policy", "grants"], variables)).output).toBe("There are no grants.\n")
})

it("has every variable in the manual", () => {
  const manual = ["configuration", "platform/policy-service"]
    .map((page) => fs.readFileSync(`docs/${page}.md`, "utf8"))
    .join()
  expect(Object.keys(PolicyServiceVariables.fields).filter((name) => !manual.includes(`\`${name}\``))).toEqual([])
})
