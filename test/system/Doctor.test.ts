import fs from "node:fs"
import { expect, it } from "vitest"
import { at } from "../lib/transport/support.ts"
import { inline, newAuthority } from "../support/certificates.ts"
import { runToEnd, scratch, type Variables } from "../support/command.ts"
import { runInProcess } from "../support/inProcess.ts"
import { freePort } from "../support/network.ts"
import { CLIENT_SECRET, startWorld, type World } from "../support/world.ts"

const doctor = (world: World, variables: Variables = {}, ...flags: Array<string>) =>
  runInProcess(["doctor", ...flags], { ...world.variables, ...variables })

it("finds nothing wrong beside a running service, and disturbs nothing", async () => {
  await using world = await startWorld()
  using files = scratch({
    "subscriptions.yaml": "subscriptions: [{id: a, topics: [a], handler: 'h:a'}]",
    "h.mjs": "setInterval(() => {}, 1000); export const a = () => {}",
  })
  const variables = {
    CONFIG_DIR: files.path,
    CELINE_MQTT_CLIENT_ID: "grid",
    GRID_ALERTS_REQUIRE_SCOPE: "false",
    DT_CLIENT_SCOPE: "grid.read",
  }
  await world.serve(variables)
  world.twin.rows.north = { tile_index: [{ tile_id: "tile_0_0" }] }
  // As a process, which must end although the handler's module holds a timer.
  const { code, output } = await runToEnd(["doctor", "--network", "north"], { ...world.variables, ...variables })

  expect(output.match(/^ok +[\w -]+?(?= at |:)/gm)?.map((line) => line.slice(6))).toEqual([
    "database",
    "runs",
    "deliveries",
    "issuer",
    "twin",
    "twin",
    "nudging-tool",
    "broker variables",
    "broker variables",
    "policy",
  ])
  expect(output).toContain("the new generation")
  expect(output).toContain("token for the twin: it lacks the audience svc-digital-twin")
  expect(output).toMatch(/token for nudging-tool: it lacks the scope nudging.ingest.*\n +→ .*NUDGING_SCOPE/)
  expect([code, output.includes(CLIENT_SECRET), world.nudging.inbox]).toEqual([0, false, []])
  expect(world.broker.logins.filter(({ clientId }) => clientId === "grid")).toHaveLength(1)
})

it("says what to change for each thing that refuses", async () => {
  await using world = await startWorld()
  const dead = `http://127.0.0.1:${await freePort()}`
  const expired = await (await newAuthority()).issue(["grid.test"], { expired: true })
  using files = scratch({
    "transport.yaml": JSON.stringify({
      clusters: [{ name: "twin", load_assignment: { endpoints: [{ lb_endpoints: [at(world.twin.url), at(dead)] }] } }],
      listeners: [
        { filter_chains: [{ tls_context: { common_tls_context: { tls_certificates: [inline(expired)] } } }] },
      ],
    }),
    "policies/grid.rego": "package celine.grid.access\n\nallow := true\n",
  })
  world.twin.override(({ path }) => (path.endsWith("risk_km") ? { status: 404 } : undefined))
  world.nudging.override(() => ({ status: 403 }))
  world.broker.rules.acceptsSubscriptions = false
  const variables = {
    CONFIG_DIR: files.path,
    CELINE_POLICIES_DIR: `${files.path}/policies`,
    CELINE_OIDC_BASE_URL: `${world.idp.url}/`,
    MIGRATE_ON_START: "false",
  }
  const { code, output } = await doctor(world, variables, "--network", "north")

  expect(code).toBe(1)
  for (const finding of [
    /FAIL +database: migrations are pending\n +→ Run `celine-grid migrate`/,
    /FAIL +issuer: it calls itself .*\n +→ Set CELINE_OIDC_BASE_URL=http:\/\/127.0.0.1:\d+\n/,
    /WARN +twin at .*: the old generation/,
    /FAIL +twin at .*: north has no lines/,
    /FAIL +twin at .*ECONNREFUSED.*\n +→ Check DIGITAL_TWIN_API_URL or the endpoint/,
    /FAIL +nudging-tool at .* 403.*\n +→ .*nudging.ingest/,
    /FAIL +broker variables: .*\n +→ The broker's ACL refuses the topic/,
    /FAIL +listeners\[0\].*valid until.*\n +→ Renew/,
    /FAIL +policy: it lets one operator read another's network/,
  ])
    expect(output).toMatch(finding)
  expect(await world.sql("SELECT FROM pg_tables WHERE schemaname = 'public'")).toEqual([])
})

it("says what to change for wrong credentials, and goes on past a broken file", async () => {
  await using world = await startWorld()
  using files = scratch({
    "transport.yaml": "clusters: [{ name: twin, http2: true }]",
    "policies/grid.rego": "not rego",
  })
  world.idp.override(({ path }) => (path === "/token" ? { status: 401, body: { error: "invalid_client" } } : undefined))
  world.broker.rules.acceptsLogins = false
  const { output } = await doctor(world, {
    DATABASE_URL: `${world.variables.DATABASE_URL}_missing`,
    CELINE_MQTT_AUTH: "static",
    CONFIG_DIR: files.path,
    CELINE_POLICIES_DIR: `${files.path}/policies`,
  })
  for (const finding of [
    /database: .*\n +→ Create the database/,
    /token for the twin: .*invalid_client\n +→ Check CELINE_OIDC_CLIENT_ID and CELINE_OIDC_CLIENT_SECRET/,
    /configuration: .*clusters\[0\].http2 is not a supported field/,
    /broker variables: .*\n +→ The broker refuses the login/,
    /FAIL +policy: Cannot load/,
  ])
    expect(output).toMatch(finding)

  expect(await runInProcess(["doctor"])).toEqual({
    code: 1,
    output: expect.stringContaining("FAIL  configuration: DATABASE_URL is required"),
  })
})

it("takes neither a broken link for no file, nor named certificates for no TLS", async () => {
  await using world = await startWorld()
  using files = scratch()
  fs.symlinkSync("gone", `${files.path}/transport.yaml`)
  expect((await doctor(world, { CONFIG_DIR: files.path })).output).toMatch(
    /FAIL +configuration: .*transport.yaml: no such file/,
  )
  expect((await doctor(world, { CELINE_MQTT_CA_CERTS: "ca.pem" })).output).toContain(
    "CELINE_MQTT_USE_TLS must be true or false, since certificates are named",
  )
})
