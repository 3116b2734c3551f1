import { createServer } from "node:https"
import { json as readJson } from "node:stream/consumers"
import { afterAll, describe, expect, it } from "vitest"
import { newAuthority } from "../../support/certificates.ts"
import { scratch } from "../../support/command.ts"
import { query } from "../../support/database.ts"
import { runInProcess } from "../../support/inProcess.ts"
import { listenOnLoopback, until } from "../../support/network.ts"
import { servePlatformInProcess } from "../../support/platform.ts"
import { startPolicyService } from "../../support/policyService.ts"

const [authority, stranger] = [await newAuthority(), await newAuthority()]
const [own, client] = [await authority.issue(["127.0.0.1"]), await authority.issue(["policy"])]

/** Speedle's sample function, and others that go wrong. */
const calls: Array<{ path: string; params: Array<number> }> = []
const functions = createServer(own, async (request, response) => {
  const { params }: ReturnType<typeof JSON.parse> = await readJson(request)
  const path = request.url ?? ""
  calls.push({ path, params })
  const isValid = params.every((value: number) => value >= 100 && value <= 50_000)
  if (path === "/hangs") return
  response.end(
    JSON.stringify(path === "/fails" ? { error: "out of order" } : { result: path === "/counts" ? 1 : isValid }),
  )
})

/** Speedle's sample asserter, which here also reads the token, and wants a client certificate. */
const DOMAINS: Record<string, string> = {
  githubtoken: "github",
  gitlabtoken: "gitlab",
  "id token not issued by google": "notgoogle",
}
const asserter = createServer({ ...own, ca: authority.ca, requestCert: true }, ({ headers }, response) => {
  const idd = headers["x-idp"] && DOMAINS[String(headers["x-token"])]
  response
    .writeHead(idd ? 200 : 400)
    .end(
      JSON.stringify(
        idd
          ? { principals: [{ type: "user", name: "user1", idd }], attributes: { tier: "gold" }, errCode: 0 }
          : { errCode: 400, errMessage: "token or idp is empty" },
      ),
    )
})

const functionsUrl = `https://127.0.0.1:${await listenOnLoopback(functions)}`
const files = scratch({ ca: authority.ca, cert: client.cert, key: client.key })
const policy = await startPolicyService({
  POLICY_ASSERTER_URL: `https://127.0.0.1:${await listenOnLoopback(asserter)}/v1/assert`,
  POLICY_ASSERTER_CA_CERTS: `${files.path}/ca`,
  POLICY_ASSERTER_CERTFILE: `${files.path}/cert`,
  POLICY_ASSERTER_KEYFILE: `${files.path}/key`,
})
afterAll(async () => {
  await policy[Symbol.asyncDispose]()
  for (const server of [functions, asserter]) server.close().closeAllConnections()
  files[Symbol.dispose]()
})
const [reader, admin] = [await policy.service("policy.read"), await policy.service("policy.admin")]

const cli = (...args: Array<string>) => runInProcess(["policy", ...args], policy.variables)

async function run(...args: Array<string>) {
  const { code, output } = await cli(...args)
  expect(code, output).toBe(0)
  return output
}

async function define(name: string, path: string, more: object = {}) {
  using file = scratch({
    "function.json": JSON.stringify({ name, funcURL: functionsUrl + path, ca: authority.ca, ...more }),
  })
  await run("function", `--json-file=${file.path}/function.json`)
}

/** As `define`, without the time that a command takes to start. */
const plant = (name: string, path: string, more: object = {}) =>
  query(
    policy.variables.DATABASE_URL,
    `INSERT INTO policy_functions VALUES ('${name}', '${JSON.stringify({ name, funcURL: functionsUrl + path, ca: authority.ca, ...more })}')`,
  )

/** Quicker than a command for each. */
async function store(service: string, subject: object, fields: object) {
  const reply = await policy.post("/grants", admin, { service, subject: { iss: null, ...subject }, ...fields })
  expect(reply.status, reply.text).toBe(201)
}

// With the content type that curl gives the documents' requests.
const ask = (question: string, token: string | undefined, body: object) =>
  policy.post(`/authz-check/v1/${question}`, token, body, { "content-type": "application/x-www-form-urlencoded" })

const named = (name: string, more = {}) => ({ principals: [{ type: "user", name, ...more }] })

const decide = async (serviceName: string, name: string, action: string, resource: string, attributes: object = {}) =>
  (
    await ask("is-allowed", reader, {
      subject: named(name),
      serviceName,
      action,
      resource,
      attributes: Object.entries(attributes).map(([key, value]) => ({ name: key, type: "numeric", value })),
    })
  ).json

describe("the documented examples", () => {
  it("the book store", async () => {
    const serviceName = "onlineBookStore"
    await Promise.all([
      run("grant", "grant user Alan role role1, role2", "--service", serviceName),
      run("grant", "grant user Alan download,read /books/HarryPotter", "--service", serviceName),
      run("grant", "grant role role2 borrow /books/ThreeBodyProblem", "--service", serviceName),
    ])
    const about = { subject: named("Alan"), serviceName }
    expect(
      (await ask("is-allowed", reader, { ...about, action: "download", resource: "/books/HarryPotter" })).text,
    ).toBe('{"allowed":true,"reason":0}')
    expect((await ask("all-granted-roles", reader, about)).json).toEqual(["role1", "role2"])
    expect((await ask("all-granted-permissions", reader, about)).json).toEqual([
      { resource: "/books/HarryPotter", actions: ["download", "read"] },
      { resource: "/books/ThreeBodyProblem", actions: ["borrow"] },
    ])

    const denial = { effect: "deny", resource: { everything: true } }
    await store(serviceName, { sub: "Alan" }, { ...denial, roles: ["role2"] })
    await store(serviceName, { sub: "Alan" }, { ...denial, permissions: ["download"] })
    expect((await ask("all-granted-roles", reader, about)).json).toEqual(["role1"])
    expect((await ask("all-granted-permissions", reader, about)).json).toEqual([
      { resource: "/books/HarryPotter", actions: ["read"] },
    ])
    expect(await decide(serviceName, "Alan", "download", "/books/HarryPotter")).toEqual({ allowed: false, reason: 1 })
    expect(await decide("other", "Alan", "read", "/books/HarryPotter")).toEqual({ allowed: false, reason: 2 })
    expect(await decide(serviceName, "Alan", "borrow", "/books/ThreeBodyProblem")).toEqual({
      allowed: false,
      reason: 3,
    })
    expect((await ask("all-granted-roles", reader, { ...about, serviceName: "other" })).status).toBe(404)
  })

  it("identity domains, by way of the asserter", async () => {
    await Promise.all([
      run("grant", "grant user user1 from github read book", "--service", "booksvc"),
      run("grant", "grant user user1 from google write book", "--service-name=booksvc"),
      run("grant", "grant user user1 rent book", "--service-name=booksvc"),
    ])
    await store(
      "booksvc",
      { sub: "user1" },
      { resource: { project: "book" }, permissions: ["keep"], condition: "tier == 'gold'" },
    )
    const withToken = async (token: string, tokenType: string, action: string, more = {}) =>
      (
        await ask("is-allowed", undefined, {
          subject: { token, tokenType },
          serviceName: "booksvc",
          resource: "book",
          action,
          ...more,
        })
      ).json
    expect(await withToken("githubtoken", "github", "read")).toEqual({ allowed: true, reason: 0 })
    expect(await withToken("gitlabtoken", "github", "read")).toEqual({ allowed: false, reason: 3 })
    expect(await withToken("githubtoken", "github", "rent")).toEqual({ allowed: true, reason: 0 })
    expect(await withToken("id token not issued by google", "google", "write")).toEqual({ allowed: false, reason: 3 })

    expect(
      await withToken("githubtoken", "github", "keep", { attributes: [{ name: "tier", value: "tin" }] }),
    ).toMatchObject({ allowed: true })
    expect(await withToken("forged", "github", "rent")).toEqual({
      allowed: false,
      reason: 4,
      errorMessage: "the token was not accepted: status 400",
    })
    expect(await decide("booksvc", "user1", "read", "book")).toEqual({ allowed: false, reason: 3 })
    expect(policy.output).not.toContain("githubtoken")
  })

  it("a custom function, whose result is kept for its time", async () => {
    await define("isValid", "/func/isValid", { resultCachable: true, resultTTL: 300 })
    await run("grant", "grant user Ally access library if isValid(attr1)", "--service-name=service1")
    const access = (attributes: object) => decide("service1", "Ally", "access", "library", attributes)
    for (let time = 0; time < 2; time++) {
      expect(await access({ attr1: 500 })).toEqual({ allowed: true, reason: 0 })
      expect(await access({ attr1: 5 })).toEqual({ allowed: false, reason: 3 })
    }
    expect(await decide("service1", "Ally", "burn", "library", { attr1: 700 })).toMatchObject({ reason: 3 })
    expect(calls.map(({ params }) => params)).toEqual([[500], [5]])
    expect(await access({})).toMatchObject({
      allowed: false,
      reason: 4,
      errorMessage: expect.stringContaining("attr1 is missing"),
    })

    await define("isValid", "/brief", { resultCachable: true, resultTTL: 1 })
    await until("the result to expire", async () => (await access({ attr1: 500 })).allowed && calls.length >= 4)
    expect(await run("function")).toBe(`isValid\t${functionsUrl}/brief\n`)
    await run("function", "--remove", "isValid")
    expect(await access({ attr1: 500 })).toMatchObject({ allowed: false, reason: 4 })
  })
})

it.each([
  ["fails", {}, "out of order"],
  ["hangs", {}, "too slow"],
  ["counts", {}, "true or false is needed"],
  ["untrusted", { ca: stranger.ca }, "UNABLE_TO_VERIFY"],
])("a function that %s gives nothing, and lifts no denial", async (name, more, cause) => {
  await plant(name, `/${name}`, more)
  const [resource, condition] = [{ project: "r" }, `${name}(500)`]
  await store(name, { sub: "u" }, { resource, permissions: ["given"], condition })
  await store(name, { sub: "u" }, { resource, permissions: ["taken"] })
  await store(name, { sub: "u" }, { resource, permissions: ["taken"], condition, effect: "deny" })
  for (const answer of await Promise.all(["given", "taken"].map((action) => decide(name, "u", action, "r"))))
    expect(answer).toMatchObject({ allowed: false, reason: 4, errorMessage: expect.stringContaining(cause) })
})

it("answers about another subject to a trusted service only", async () => {
  await store("privacy", { sub: "me" }, { resource: { project: "r" }, permissions: ["read"] })
  const me = await policy.person("me", { scope: "policy.admin policy.read", groups: ["/admins"] })
  const statuses = (token: string | undefined, subject?: object) =>
    Promise.all(
      ["is-allowed", "all-granted-roles", "all-granted-permissions"].map(
        async (question) =>
          (await ask(question, token, { subject, serviceName: "privacy", action: "read", resource: "r" })).status,
      ),
    ).then((all) => [...new Set(all)].join())
  const withGroup = { principals: [...named("me").principals, { type: "group", name: "crew" }] }
  expect([
    await statuses(me),
    await statuses(me, named("me")),
    await statuses(admin, named("me")),
    await statuses(me, named("you")),
    await statuses(me, named("me", { idd: "github" })),
    await statuses(me, withGroup),
    await statuses(await policy.service("grid.admin"), named("me")),
    await statuses(undefined, named("me")),
    await statuses(undefined),
  ]).toEqual(["200", "200", "200", "403", "403", "403", "403", "401", "401"])
  expect(
    await until("the line", () => policy.decisions().find((line) => line.resource === "privacy:r" && line.asked_by)),
  ).toMatchObject({ subject: "me", asked_by: "svc-1", result: "allow" })
})

it("shares its grants with Bento's API, and lists and revokes them", async () => {
  const made = await run("grant", "grant user contractor query:data north/lines", "--until", "2999-01-31")
  expect(made).toMatch(/^\d+\tceline\tgrant user contractor query:data north\/lines\tuntil 2999-02-01T00:00:00Z\n$/)
  expect(await run("grants", "--service", "celine")).toBe(made)
  const [token, resource] = [await policy.person("contractor"), { project: "north", dataset: "lines" }]
  const both = async () => [
    (await policy.post("/policy/evaluate_one", token, { resource, permission: "query:data" })).json.result,
    (await decide("celine", "contractor", "query:data", "north/lines")).allowed,
  ]
  expect(await both()).toEqual([true, true])
  await run("revoke", String(Number.parseInt(made)))
  expect(await both()).toEqual([false, false])
  expect(await cli("revoke", String(Number.parseInt(made)))).toMatchObject({ code: 1 })
})

it("without an asserter, understands the platform's own tokens", async () => {
  await using plain = await servePlatformInProcess("policy", { ...policy.variables, POLICY_ASSERTER_URL: undefined })
  const about = async (token: string) =>
    (
      await plain.post("/authz-check/v1/is-allowed", undefined, {
        subject: { token, tokenType: "keycloak" },
        serviceName: "celine",
        action: "query:data",
        resource: "north",
      })
    ).json.reason
  expect([await about(await policy.manager("north")), await about("githubtoken")]).toEqual([0, 4])
})

it.each([
  [{ subjct: named("a") }, "subjct: is not a known field"],
  [{ subject: { token: "t" } }, "subject: must have either"],
  [{ subject: { token: "t\r\nx: y", tokenType: "g" } }, "subject.token: must be"],
  [{ subject: { principals: [{ type: "robot", name: "a" }] } }, "subject.principals[0].type: must be user or"],
  [{ serviceName: undefined }, "serviceName: is required"],
])("refuses %j", async (fields, detail) => {
  expect(await ask("is-allowed", reader, { serviceName: "s", action: "a", resource: "r", ...fields })).toMatchObject({
    status: 400,
    json: { detail: expect.stringContaining(detail) },
  })
})

it("the commands say what is wrong", async () => {
  using file = scratch({ "f.json": '{"name": "f", "funcURL": "http://127.0.0.1/f", "ca": "<PEM>", "resultTtl": 3}' })
  const outputs = await Promise.all([
    cli("grant", "grant user a read"),
    cli("grant", "grant user a query:data north", "--until", "31/01/2030"),
    cli("function", "--json-file", `${file.path}/f.json`),
  ])
  expect(outputs).toMatchObject([
    { code: 1, output: expect.stringContaining("WHO ACTION") },
    { code: 1, output: expect.stringContaining("--until must be a day") },
    { code: 1, output: expect.stringMatching(/(?=.*funcURL: must be an https)(?=.*ca: must be a PEM)(?=.*resultTtl)/) },
  ])
})
