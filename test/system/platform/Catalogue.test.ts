import fs from "node:fs"
import jsonld from "jsonld"
import { afterAll, describe, expect, it } from "vitest"
import { CatalogueVariables } from "../../../src/platform/catalogue/Variables.ts"
import { runToEnd, scratch } from "../../support/command.ts"
import { query } from "../../support/database.ts"
import { httpStub } from "../../support/httpStub.ts"
import { memberOf } from "../../support/identityProvider.ts"
import { runInProcess } from "../../support/inProcess.ts"
import { servePlatform, servePlatformInProcess } from "../../support/platform.ts"
import { startPolicyServiceInProcess } from "../../support/policyService.ts"

const CATALOGUE = `
defaults:
  expose: true
  classification: green
  dcat:
    themes: [http://publications.europa.eu/resource/authority/data-theme/ENER]
    language_uris: [http://publications.europa.eu/resource/authority/language/ITA]
    spatial_uris: [http://publications.europa.eu/resource/authority/country/ITA]
    accrual_periodicity: http://publications.europa.eu/resource/authority/frequency/DAILY
sources:
  datasets.gold.weather:
    access_level: open
    title: Météo </script> daily
    license: CC-BY-4.0
    tags: [weather, Gold]
    derived_from: [datasets.gold.hush, datasets.gold.outages]
    dcat: {publisher_uri: "https://example.org/met", temporal: {start: 2030-01-01, end: 2030-12-31}}
  datasets.gold.outages: {tags: [gold], filter_columns: {organization_id: null}}
  datasets.gold.contracts: {access_level: restricted, dataspace: {purpose: [audit], odrl_action: read}}
  datasets.gold.meters: {user_filter_column: owner, filter_columns: {organization_id: null}}
  datasets.gold.undeclared: {}
  datasets.gold.sensitive: {classification: red, table: gold.yellow_pages, filter_columns: {organization_id: operator}}
  datasets.gold.hush: {access_level: secret, title: hush}
  datasets.gold.unlisted: {expose: false}
`
const TABLES = `DO $$ BEGIN CREATE SCHEMA gold;
  CREATE TABLE gold.weather AS SELECT n FROM generate_series(1, 7) AS n;
  CREATE TABLE gold.outages (dso_id text NOT NULL, classification text, n integer);
  INSERT INTO gold.outages VALUES ('north', 'public', 1), ('north', 'internal', 2), ('north', 'confidential', 3), ('south', 'public', 4);
  CREATE TABLE gold.meters AS SELECT * FROM (VALUES ('user-1', 1), ('user-2', 2)) AS t (owner, n);
  CREATE TABLE gold.yellow_pages AS SELECT * FROM (VALUES ('north', 1), ('south', 2)) AS t (operator, n);
  CREATE VIEW gold.contracts AS SELECT 1 AS n; CREATE VIEW gold.undeclared AS SELECT 1 AS n;
  CREATE VIEW gold.hush AS SELECT 1 AS n; CREATE VIEW gold.unlisted AS SELECT 1 AS n;
END $$`

const policy = await startPolicyServiceInProcess()
const directory = scratch({ "catalogue.yaml": CATALOGUE })
const sql = (statement: string) => query(policy.variables.DATABASE_URL, statement)
const cli = (...args: Array<string>) => runInProcess(["catalogue", ...args], policy.variables, directory.path)
await sql(TABLES)
// As a process, whose entry point keeps the parser from taking this filter for flags.
const dryRun = await runToEnd(
  ["catalogue", "import", "catalogue.yaml", "--dry-run", "--datasets", "-*.un* +*.gold.*"],
  policy.variables,
  directory.path,
)
const tablesAfterDryRun = await sql("SELECT FROM pg_tables WHERE tablename LIKE 'catalogue%'")
const imported = await cli("import", "catalogue.yaml", "--schemas", "schemas")

const connector = await httpStub(({ path, query: given }) => {
  const agreements: Record<string, object> = {
    live: { status: "active" },
    newer: { active: true, asset_id: "datasets.gold.contracts", consumer_id: "BPN1" },
    ended: { status: "terminated" },
  }
  if (path === "/internal/consent/check")
    return { body: { subject_ids: given.get("consumer_id") === "BPN1" ? ["user-2"] : [] } }
  const agreement = agreements[path.split("/")[3] ?? ""]
  return agreement ? { body: agreement } : { status: path.includes("broken") ? 500 : 404 }
})
const common = { ...policy.variables, POLICY_SERVICE_URL: policy.url }
const dataspace = { EDR_ENABLED: "true", CONNECTOR_INTERNAL_URL: connector.url }
const [catalogue, trusting, wary] = await Promise.all([
  servePlatform("catalogue", { ...common, QUERY_MAX_ROWS: "5" }),
  servePlatformInProcess("catalogue", { ...common, ...dataspace, EDR_TRUSTED_PEERS: "127.0.0.1" }),
  servePlatformInProcess("catalogue", {
    ...common,
    ...dataspace,
    EDR_TRUSTED_PEERS: "127.0.0.2",
    POLICY_SERVICE_URL: connector.url + "/broken",
    CATALOGUE_LISTED_LEVELS: "open",
  }),
])
afterAll(async () => {
  await Promise.all([catalogue.stop(), trusting.stop(), wary.stop(), policy[Symbol.asyncDispose]()])
  connector.close()
  directory[Symbol.dispose]()
})

const idsIn = ({ json }: Awaited<ReturnType<typeof catalogue.get>>) =>
  json["dcat:dataset"].map((dataset: Record<string, string>) => dataset["dct:identifier"]?.split(".").at(-1)).join(" ")

describe("the catalogue", () => {
  const [DCAT, DCT, ODRL, DS] = [
    "http://www.w3.org/ns/dcat#",
    "http://purl.org/dc/terms/",
    "http://www.w3.org/ns/odrl/2/",
    "https://w3id.org/dsp/policy/",
  ]
  // In safe mode, a key or a value that would be dropped is an error. Nothing may be fetched either.
  const options = { safe: true, documentLoader: () => Promise.reject(new Error("a context was fetched")) }
  const expanded = async (route: string) => {
    const reply = await catalogue.get(route)
    expect(reply.headers.get("content-type")).toBe("application/ld+json")
    return JSON.parse(JSON.stringify(await jsonld.expand(reply.json, options)))[0]
  }

  it("expands to DCAT-AP, with a download for open data only", async () => {
    const catalog = await expanded("/catalogue")
    expect(catalog["@type"]).toEqual([`${DCAT}Catalog`])
    for (const term of ["title", "description", "publisher"]) expect(catalog[DCT + term]).toHaveLength(1)
    const downloads = []
    for (const dataset of catalog[`${DCAT}dataset`]) {
      for (const term of ["title", "description", "publisher", "language", "spatial", "accrualPeriodicity"])
        expect(dataset[DCT + term], term).toHaveLength(1)
      expect(dataset[`${DCAT}theme`]).toEqual([{ "@id": expect.stringContaining("/data-theme/ENER") }])
      const [distribution] = dataset[`${DCAT}distribution`]
      expect(distribution).toMatchObject({
        [`${DCAT}accessURL`]: [{ "@id": `${catalogue.url}/query` }],
        [`${ODRL}hasPolicy`]: [{ "@type": [`${ODRL}Offer`] }],
      })
      downloads.push(...(distribution[`${DCAT}downloadURL`] ?? []))
    }
    expect(downloads).toEqual([{ "@id": `${catalogue.url}/catalogue/datasets.gold.weather/rows` }])
    const pages = [
      await catalogue.get("/catalogue/datasets.gold.weather/rows"),
      await catalogue.get("/catalogue/datasets.gold.weather/rows?offset=5"),
    ]
    expect(pages.map(({ json }) => [json.items.map(({ n }: { n: number }) => n), json.has_more])).toEqual([
      [[1, 2, 3, 4, 5], true],
      [[6, 7], false],
    ])
    expect(
      (await catalogue.get("/catalogue/datasets.gold.outages/rows", await policy.service("dataset.admin"))).status,
    ).toBe(404)
  })

  it.each([
    ["weather", "use", []],
    ["outages", "use", [`${DS}accessScope dataspaces.query`]],
    ["meters", "use", [`${DS}accessScope dataspaces.query`, `${DS}consentStatus active`]],
    ["contracts", "read", [`${DS}accessScope dataspaces.query`, `${DS}contractRequired true`, `${ODRL}purpose audit`]],
  ])("offers %s on its terms", async (name, action, terms) => {
    const dataset = await expanded(`/catalogue/datasets.gold.${name}`)
    const [permission] = dataset[`${DCAT}distribution`][0][`${ODRL}hasPolicy`][0][`${ODRL}permission`]
    expect(permission[`${ODRL}action`]).toEqual([{ "@id": ODRL + action }])
    const constraints: Array<Record<string, Array<Record<string, string>>>> = permission[`${ODRL}constraint`]
    expect(
      constraints.map(
        (one) => `${one[`${ODRL}leftOperand`]?.[0]?.["@id"]} ${one[`${ODRL}rightOperand`]?.[0]?.["@value"]}`,
      ),
    ).toEqual(terms)
  })

  it("carries the publisher, licence, period and sources of governance", async () => {
    expect(await expanded("/catalogue/datasets.gold.weather")).toMatchObject({
      [`${DCT}publisher`]: [{ "@id": "https://example.org/met" }],
      [`${DCT}temporal`]: [
        { [`${DCAT}startDate`]: [{ "@type": "http://www.w3.org/2001/XMLSchema#date", "@value": "2030-01-01" }] },
      ],
      [`${DCAT}distribution`]: [{ [`${DCT}license`]: [{ "@id": "https://spdx.org/licenses/CC-BY-4.0" }] }],
      "http://www.w3.org/ns/prov#wasDerivedFrom": [{ "@id": `${catalogue.url}/catalogue/datasets.gold.outages` }],
    })
  })

  it.each([
    [{ q: "DAILY meteo" }, "weather"],
    [{ keywords: ["gold"] }, "outages weather"],
    [{ keywords: ["gold", "weather"], access_level: null }, "weather"],
    [{ access_level: "restricted" }, "contracts"],
    [{ q: "%" }, ""],
    [{ access_level: "secret" }, ""],
    [{ q: "hush" }, ""],
  ])("finds %j", async (search, ids) =>
    expect(idsIn(await catalogue.post("/catalogue/search", undefined, search))).toBe(ids),
  )

  it("treats what is secret or not exposed as it treats what is not there", async () => {
    const admin = await policy.service("dataset.admin")
    const seen = async (name: string) => {
      const replies = await Promise.all([
        ...["", "/schema", "/rows"].map((part) => catalogue.get(`/catalogue/datasets.gold.${name}${part}`, admin)),
        catalogue.post("/query", admin, { sql: `SELECT * FROM gold.${name}` }),
      ])
      return replies.map(({ status, text }) => `${status} ${text.replace(name, "")}`)
    }
    const absent = await seen("absent")
    expect(absent.map((line) => line.slice(0, 3))).toEqual(["404", "404", "404", "400"])
    expect([await seen("hush"), await seen("unlisted")]).toEqual([absent, absent])
    expect((await catalogue.get("/catalogue")).text).not.toMatch(/hush|unlisted/)
    expect(idsIn(await wary.get("/catalogue"))).toBe("weather")
  })
})

/** The values of `n` that a caller gets, or the status of the refusal. */
async function valuesOf(
  server: Pick<typeof catalogue, "post">,
  name: string,
  token?: string,
  headers?: Record<string, string>,
) {
  const { status, json } = await server.post(
    "/query",
    token,
    { sql: `SELECT n FROM datasets.gold.${name} ORDER BY n` },
    headers,
  )
  return status === 200 ? json.items.map(({ n }: { n: number }) => n).join("") : status
}

describe("a query", () => {
  const member = (group: string, network = "north") => policy.user(group, "dataset.query", memberOf(network))
  it.each([
    ["nobody", async () => undefined, ["12345", 401, 401, 401, 401, 401]],
    ["a forger", async () => "a.b.c", [401, 401, 401, 401, 401, 401]],
    [
      "a user without the scope",
      () => policy.user("managers", "", memberOf("north")),
      ["12345", 403, 403, 403, 403, 403],
    ],
    ["a viewer", () => member("viewers"), ["12345", "1", 403, "1", 403, 403]],
    ["an editor", () => member("editors"), ["12345", "12", 403, "1", 403, 403]],
    ["a manager", () => member("managers"), ["12345", "123", 403, "1", 403, "1"]],
    ["south's manager", () => member("managers", "south"), ["12345", "4", 403, "1", 403, "2"]],
    ["a manager of nothing", () => policy.user("managers", "dataset.query"), ["12345", "", 403, "1", 403, ""]],
    ["a service", () => policy.service("dataset.admin"), ["12345", "1234", "1", "", "1", "12"]],
  ])("gives %s what the policy service and governance allow", async (_, sign, row) => {
    const token = await sign()
    const names = ["weather", "outages", "contracts", "meters", "undeclared", "sensitive"]
    expect(await Promise.all(names.map((name) => valuesOf(catalogue, name, token)))).toEqual(row)
  })

  it("needs every dataset that it names, and runs nothing without the policy service", async () => {
    const mixed = "SELECT n FROM gold.weather WHERE n IN (SELECT n FROM gold.contracts)"
    expect((await catalogue.post("/query", await member("managers"), { sql: mixed })).status).toBe(403)
    for (const table of [
      "policy_grants",
      "public.policy_grants",
      "pg_shadow",
      "pg_catalog.pg_class",
      "information_schema.tables",
    ])
      expect((await catalogue.post("/query", undefined, { sql: `TABLE ${table}` })).json).toEqual({
        detail: `sql: there is no dataset ${table}`,
      })
    expect(await valuesOf(wary, "weather")).toBe(503)
    expect((await catalogue.post("/query", undefined, { sql: "SELECT 1" })).status).toBe(401)
  })

  it("reports the cap that it was paged under, and names a bad field", async () => {
    const page = (more: object) =>
      catalogue.post("/query", undefined, { sql: "SELECT n FROM gold.weather ORDER BY n", ...more })
    expect((await page({ limit: 50, offset: 1 })).json).toMatchObject({
      limit: 5,
      max_limit: 5,
      offset: 1,
      count: 5,
      has_more: true,
    })
    expect((await page({ limit: 2, offset: 6 })).json).toEqual({
      items: [{ n: 7 }],
      limit: 2,
      max_limit: 5,
      offset: 6,
      count: 1,
      has_more: false,
    })
    for (const [field, value] of [
      ["limit", 0],
      ["offset", -1],
      ["sql", " "],
      ["sql", 1],
    ] as const)
      expect(await page({ [field]: value })).toMatchObject({
        status: 400,
        json: { detail: expect.stringMatching(`^${field}: `) },
      })
  })
})

describe("the dataspace path", () => {
  const under = (agreement: string, consumer = "BPN1") => ({
    "edc-contract-agreement-id": agreement,
    "edc-bpn": consumer,
  })
  it.each([
    ["contracts", under("live"), "1"],
    ["contracts", under("newer"), "1"],
    ["meters", under("live"), "2"],
    ["meters", under("live", "BPN2"), ""],
    ["meters", under("newer"), 403],
    ["contracts", under("newer", "BPN2"), 403],
    ["contracts", under("ended"), 403],
    ["contracts", under("unknown"), 403],
    ["contracts", under("broken"), 503],
    ["contracts", under("../agreements/live"), 400],
    ["contracts", under("live", ""), 400],
    ["outages", under("live"), 403],
    ["hush", under("live"), 400],
  ])("gives %s under %j as %j", async (name, headers, outcome) =>
    expect(await valuesOf(trusting, name, "the-data-plane's-own-token", headers)).toBe(outcome),
  )

  it("is off unless it is switched on, and closed to other peers whatever they claim", async () => {
    const calls = connector.calls.length
    expect(await valuesOf(catalogue, "contracts", undefined, under("live"))).toBe(401)
    expect(await valuesOf(wary, "contracts", undefined, { ...under("live"), "x-forwarded-for": "127.0.0.2" })).toBe(403)
    expect(connector.calls).toHaveLength(calls)
    expect((await runInProcess(["catalogue", "serve", "--port", "0"], { ...common, ...dataspace })).output).toContain(
      "EDR_ENABLED needs CONNECTOR_INTERNAL_URL and EDR_TRUSTED_PEERS",
    )
  })
})

describe("the commands", () => {
  it("show a dry run's selection, and write nothing for it", () => {
    expect(dryRun.output).toMatch(
      /^create +datasets.gold.contracts +\(restricted\)\n.*datasets.gold.weather +\(open\)\nDry run/s,
    )
    expect([dryRun.output.includes("unlisted"), tablesAfterDryRun]).toEqual([false, []])
  })

  it("write a JSON Schema for each table that is not secret", () => {
    expect([imported.code, fs.readdirSync(`${directory.path}/schemas`).length]).toEqual([0, 7])
    expect(
      JSON.parse(fs.readFileSync(`${directory.path}/schemas/datasets.gold.outages.schema.json`, "utf8")),
    ).toMatchObject({
      $schema: "https://json-schema.org/draft/2020-12/schema",
      properties: { dso_id: { type: "string" }, n: { type: ["integer", "null"] } },
      required: ["dso_id"],
    })
  })

  it("export what validates, and imports as no change", async () => {
    await cli("export", "governance", "catalogue.yaml", "--output", "exported.yaml")
    const [valid, again] = await Promise.all([
      runInProcess(["catalogue", "validate", "exported.yaml"], {}, directory.path),
      cli("import", "exported.yaml"),
    ])
    expect(valid).toMatchObject({ code: 0, output: expect.stringContaining("Valid: 8") })
    expect(again.output.match(/^\w+/gm)).toEqual(Array(8).fill("unchanged"))
  })

  it("export the latest completed run that Marquez has", async () => {
    const event = (eventType: string, day: number, accessLevel: string) => ({
      eventType,
      eventTime: `2030-01-0${day}T00:00:00Z`,
      outputs: [
        { name: "datasets.gold.x", facets: { governance: { accessLevel, userFilterColumn: "sub" } } },
        { name: "datasets.gold.bare" },
      ],
    })
    const events = [event("FAIL", 3, "open"), event("COMPLETE", 2, "secret"), event("COMPLETE", 1, "open")]
    const marquez = await httpStub(({ path }) =>
      path === "/api/v1/events/lineage" ? { body: { events } } : { status: 404 },
    )
    const { output } = await cli("export", "openlineage", marquez.url)
    marquez.close()
    for (const part of [
      "access_level: secret",
      "user_filter_column: sub",
      "datasets.gold.bare has no governance facet",
    ])
      expect(output).toContain(part)
  })

  it("hide a dataset whose table does not fit, and clean up after one that is gone", async () => {
    await sql("DO $$ BEGIN DROP VIEW gold.contracts; ALTER TABLE gold.meters DROP owner; END $$")
    fs.writeFileSync(`${directory.path}/less.yaml`, CATALOGUE.replace(/.*gold.contracts.*\n/, ""))
    const [less, none] = await Promise.all([
      cli("import", "less.yaml"),
      cli("import", "less.yaml", "--prune", "--datasets=+typo"),
    ])
    expect(less).toMatchObject({
      code: 1,
      output: expect.stringMatching(
        /INVALID: gold.meters has no column owner.*delete +datasets.gold.contracts +\(its table is gone/s,
      ),
    })
    expect(none).toMatchObject({ code: 1, output: expect.stringContaining("No dataset is selected") })
    expect(idsIn(await catalogue.get("/catalogue"))).toBe("outages sensitive undeclared weather")
  })
})

it("has every variable in the manual", () => {
  const manual = ["configuration", "platform/catalogue"]
    .map((page) => fs.readFileSync(`docs/${page}.md`, "utf8"))
    .join()
  expect(Object.keys(CatalogueVariables.fields).filter((name) => !manual.includes(`\`${name}\``))).toEqual([])
})
