import fs from "node:fs"
import { expect, it } from "vitest"
import { at } from "../lib/transport/support.ts"
import { inline, newAuthority } from "../support/certificates.ts"
import { runToEnd, scratch, type Variables } from "../support/command.ts"
import { runInProcess } from "../support/inProcess.ts"
import { MAIL_FROM, startMailServer } from "../support/mailServer.ts"
import { freePort } from "../support/network.ts"
import { CLIENT_SECRET, startWorld, type World } from "../support/world.ts"

const doctor = (world: World, variables: Variables = {}, ...flags: Array<string>) =>
  runInProcess(["doctor", ...flags], { ...world.variables, ...variables })

/** Answers an incomplete report as a nudging-tool does that has the rule. Anything else goes to the stand-in. */
const haveReports = ({ nudging }: World) =>
  nudging.override(({ json: { facts } }) =>
    facts.scenario === "grid_risk_report" && "period" in facts && !("threshold" in facts)
      ? { status: 422, body: { error: "missing_required_facts" } }
      : undefined,
  )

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
  haveReports(world)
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

it("finds out whether nudging-tool has our scenario, with events that reach nobody", async () => {
  await using world = await startWorld()
  const findingWith = async (variables?: Variables) =>
    /^\w+ +nudging-tool at .*(\n +→ .*)?/m.exec((await doctor(world, variables)).output)?.[0]

  expect(await findingWith()).toMatch(/^WARN.*lacks the scenario grid_risk_report.*\n.*commit 207e323.*SMTP_URL/)
  expect(await findingWith({ NUDGING_SCENARIO: "grid_risk_report" })).toMatch(/^FAIL.*refuses every alert\n/)
  expect(await findingWith({ NUDGING_SCENARIO: "grid_alert" })).toMatch(/^WARN.*a grid_alert rule of yours/)
  haveReports(world)
  expect(await findingWith()).toMatch(/^ok.*has the scenario grid_risk_report/)
  world.nudging.override(() => ({ status: 422, body: { error: "invalid_facts_contract" } }))
  expect(await findingWith()).toMatch(/^WARN.*does not show what scenarios it has/)

  expect(world.nudging.inbox).toEqual([])
  expect(world.nudging.calls.map(({ text }) => text).join()).not.toMatch(/grid_alert|threshold|days|recipients/)
})

it("tries the mail server in place of nudging-tool, and says what to change", async () => {
  await using world = await startWorld()
  const authority = await newAuthority()
  const { key, cert } = await authority.issue(["127.0.0.1"])
  const misnamed = await authority.issue(["mail.test"])
  using files = scratch({ "ca.pem": authority.ca })
  await using plain = await startMailServer()
  await using startTls = await startMailServer({ key, cert })
  await using implicit = await startMailServer({ key, cert, secure: true })
  await using other = await startMailServer({ key: misnamed.key, cert: misnamed.cert })
  await using refusing = await startMailServer({
    key,
    cert,
    onAuth: ({ password }, _session, done) => done(new Error(`${password} is wrong`)),
  })
  const at = ({ port }: { port: number }, start = "smtp://grid:hunter2@") => `${start}127.0.0.1:${port}`
  const cases: Array<[string, RegExp, Variables?]> = [
    [at(startTls), /^ok.*the login over TLS/],
    [at(startTls, "smtp://"), /^ok.*a connection over TLS/],
    [at(implicit, "smtps://"), /^ok.*a connection over TLS/],
    [at(plain, "smtp://"), /^WARN.*unencrypted/],
    [at(plain), /^FAIL.*→ It offers no STARTTLS/s],
    [at(startTls), /^FAIL.*→ If a private authority.*SMTP_CA_CERTS/s, { SMTP_CA_CERTS: undefined }],
    [at(other), /^FAIL.*→ Its certificate is for another name/s],
    [at(startTls, "smtps://"), /^FAIL.*→ That port does not begin with TLS/s],
    [at(implicit), /^FAIL.*→ .*use smtps:/s],
    [at(refusing), /^FAIL.*535.*→ It refuses the login/s],
    [at({ port: await freePort() }), /^FAIL.*ECONNREFUSED.*→ Check SMTP_URL/s],
  ]
  await Promise.all(
    cases.map(async ([SMTP_URL, finding, more]) => {
      const variables = { SMTP_URL, MAIL_FROM, SMTP_CA_CERTS: `${files.path}/ca.pem`, NUDGING_API_URL: "", ...more }
      const { output } = await doctor(world, variables)
      expect(/^\w+ +mail server at .*(\n +.*)*/m.exec(output)?.[0], SMTP_URL).toMatch(finding)
      expect(output).not.toMatch(/hunter2|nudging/)
    }),
  )
  expect([plain.logins, startTls.logins]).toEqual([[], [{ user: "grid", password: "hunter2", wasEncrypted: true }]])
  expect([plain, startTls, implicit].flatMap(({ attempts }) => attempts)).toEqual([])
})

it("names the proxy, one that cannot be used, and links that would lead nowhere", async () => {
  await using world = await startWorld()
  const proxy = `127.0.0.1:${await freePort()}`
  const { code, output } = await doctor(world, {
    https_proxy: `http://grid:hunter2@${proxy}`,
    HTTP_PROXY: `socks5://grid:hunter2@${proxy}`,
  })
  expect(output).toContain(`go through http://${proxy} for https URLs`)
  expect(output).toMatch(/FAIL +proxy: HTTP_PROXY must be/)
  expect(output).toMatch(/WARN +links: PUBLIC_APP_URL is still its default/)
  expect([code, output.includes("hunter2")]).toEqual([1, false])
  expect((await doctor(world, { PUBLIC_APP_URL: "https://grid.test" })).output).not.toMatch(/ (links|proxy):/)
})
