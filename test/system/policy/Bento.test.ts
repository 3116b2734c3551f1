import { afterAll, describe, expect, it } from "vitest"
import { query } from "../../support/database.ts"
import { memberOf } from "../../support/identityProvider.ts"
import { startPolicyServiceInProcess } from "../../support/policyService.ts"

const policy = await startPolicyServiceInProcess()
afterAll(policy[Symbol.asyncDispose])
const { post, person } = policy
const admin = await policy.service("policy.admin")

const [DATA, COUNTS, EDIT] = ["query:data", "query:dataset_level_counts", "edit:permissions"]
const EVERYTHING = { everything: true }

const propose = (by: string, subject: object, resource: object, permissions: Array<string>, more = {}) =>
  post("/grants", by, { subject, resource, permissions, ...more })

async function grant(sub: string | object, resource: object, permissions: Array<string>, more = {}) {
  const reply = await propose(admin, typeof sub === "string" ? { sub } : sub, resource, permissions, more)
  expect(reply.status, reply.text).toBe(201)
  return reply.json
}

const may = async (token: string | undefined, resource: object, permission = DATA) =>
  (await post("/policy/evaluate_one", token, { resource, permission })).json.result

describe("the documented examples", () => {
  it("/all_permissions/", async () => {
    const entry = (verb: string, noun: string, min_level_required: string, gives: Array<string> = []) => ({
      id: `${verb}:${noun}`,
      verb,
      noun,
      min_level_required,
      gives,
    })
    expect((await policy.get("/all_permissions/")).json.slice(0, 4)).toEqual([
      entry("view", "private_portal", "instance"),
      entry("query", "project_level_boolean", "project"),
      entry("query", "dataset_level_boolean", "dataset"),
      entry("query", "project_level_counts", "project", ["query:project_level_boolean"]),
    ])
  })

  it("/policy/evaluate and /policy/evaluate_one", async () => {
    await grant("a", { project: "project-1" }, [COUNTS])
    await grant("a", { project: "project-3" }, [DATA, COUNTS])
    const token = await person("a")
    const resources = [{ project: "project-1" }, { project: "project-2" }, { project: "project-3" }]
    expect((await post("/policy/evaluate", token, { resources, permissions: [DATA, COUNTS] })).json).toEqual({
      result: [
        [false, true],
        [false, false],
        [true, true],
      ],
    })
    expect((await post("/policy/evaluate_one", token, { resource: resources[0], permission: DATA })).json).toEqual({
      result: false,
    })
  })

  it("/policy/permissions", async () => {
    await grant("b", EVERYTHING, [DATA])
    expect((await post("/policy/permissions", await person("b"), { resources: [EVERYTHING] })).json).toEqual({
      result: [[DATA]],
    })
  })
})

it("cascades down and never up, implies, and lets a denial win", async () => {
  await grant("c", { project: "p" }, [COUNTS])
  await grant("c", { project: "q", dataset: "d" }, [COUNTS])
  await grant("c", { project: "p", dataset: "secret" }, [COUNTS], { effect: "deny" })
  await grant("c", { project: "p", dataset: "secret" }, [COUNTS])
  const resources = [
    EVERYTHING,
    { project: "p" },
    { project: "p", dataset: "any" },
    { project: "p", dataset: "secret" },
    { project: "q" },
    { project: "q", dataset: "d" },
    { project: "r", dataset: "d" },
  ]
  const both = ["query:dataset_level_boolean", COUNTS]
  expect((await post("/policy/permissions", await person("c"), { resources })).json.result).toEqual([
    [],
    both,
    both,
    ["query:dataset_level_boolean"],
    [],
    both,
    [],
  ])
})

it("finds a subject by user, client, token group or as anybody, within the issuer only", async () => {
  await grant({ everyone: true }, { project: "public" }, [DATA])
  await grant({ client: "portal" }, { project: "by-client" }, [DATA])
  await grant({ token_group: "crew" }, { project: "by-group" }, [DATA])
  await grant({ sub: "d", iss: "https://other.example.org" }, { project: "foreign" }, [DATA])
  const resources = ["public", "by-client", "by-group", "foreign"].map((project) => ({ project }))
  const row = async (token?: string) =>
    (await post("/policy/evaluate", token, { resources, permissions: [DATA] })).json.result.flat()
  expect(await row()).toEqual([true, false, false, false])
  expect(await row(await person("d", { azp: "portal", groups: ["/crew"] }))).toEqual([true, false, true, false])
  expect(await row(await policy.idp.sign({ sub: "s", client_id: "portal" }))).toEqual([true, true, false, false])
  expect(await row(await person("crew", { groups: ["/x/crew", "portal"] }))).toEqual([true, false, false, false])
})

it("honours an expiry and a condition, and takes a day to its end", async () => {
  const token = await person("e")
  await grant("e", { project: "past" }, [DATA], { expiry: "2020-01-01T10:00:00+01:00" })
  await grant("e", { project: "never" }, [DATA], { condition: "request_year < 2000" })
  const lasting = await grant("e", { project: "now" }, [DATA], {
    expiry: "2999-12-31",
    condition: "request_user == 'e'",
  })
  expect(lasting.expiry).toBe("3000-01-01T00:00:00.000000Z")
  expect(await Promise.all(["past", "never", "now"].map((project) => may(token, { project })))).toEqual([
    false,
    false,
    true,
  ])
})

it("keeps groups, whose grants follow their members and go with them", async () => {
  const [first, second, resource] = [await person("f"), await person("g"), { project: "shared" }]
  const made = await post("/groups", admin, { name: "Crew", membership: { members: [{ sub: "f" }] } })
  expect([made.status, made.json.membership]).toEqual([201, { members: [{ sub: "f", iss: policy.idp.url }] }])
  const route = `/groups/${made.json.id}`
  const given = await grant({ group: made.json.id }, resource, [DATA])
  const access = async () => [await may(first, resource), await may(second, resource)]
  expect(await access()).toEqual([true, false])

  const changed = { ...(await policy.get(route, admin)).json, membership: { members: [{ sub: "g" }] } }
  for (const token of [second, await policy.manager("shared"), await policy.service("policy.read")])
    expect((await policy.call("PUT", route, token, changed)).status).toBe(403)
  expect([(await policy.get("/groups", second)).status, (await policy.get("/groups")).status]).toEqual([403, 401])
  await policy.call("PUT", route, admin, changed)
  expect(await access()).toEqual([false, true])
  await policy.call("PUT", route, admin, { ...changed, expiry: "2020-01-01" })
  expect(await access()).toEqual([false, false])
  expect((await policy.get("/groups", await policy.service("policy.read"))).json).toMatchObject([{ name: "Crew" }])

  expect((await policy.call("DELETE", route, admin)).status).toBe(204)
  for (const gone of [route, `/grants/${given.id}`])
    for (const method of ["GET", "DELETE"]) expect((await policy.call(method, gone, admin)).status).toBe(404)
  expect((await policy.call("PUT", route, admin, changed)).status).toBe(404)
})

describe("nobody grants what they do not hold", () => {
  const to = { sub: "contractor" }
  const detailOf = async (reply: ReturnType<typeof propose>) => {
    const { status, json } = await reply
    return status === 201 ? "made" : `${status} ${json.detail}`
  }

  it("a manager shares the own network, and nothing else", async () => {
    const manager = await policy.manager("north")
    const north = { project: "north" }
    const others = [
      await person("member", memberOf("north")),
      await policy.manager("south"),
      await policy.user("admins"),
      await policy.user("viewers", "policy.admin"),
      await policy.service("policy.read grid.admin"),
      // A manager of one organisation, and a mere member of the other.
      await person("both", { organization: { north: { type: "dso" }, south: { type: "dso", groups: ["/managers"] } } }),
    ]
    for (const token of others) expect(await detailOf(propose(token, to, north, [DATA]))).toMatch(/^403 needs edit:/)
    expect(await detailOf(propose(manager, to, EVERYTHING, [DATA]))).toMatch(/^403/)
    expect(await detailOf(propose(manager, to, north, [DATA, COUNTS]))).toMatch(/^403 you do not hold .*counts/)
    expect(await detailOf(propose(manager, to, north, [DATA], { service: "other" }))).toMatch(/^403 .*administrators/)
    expect(await detailOf(propose(manager, to, EVERYTHING, [], { roles: ["r"] }))).toMatch(/^403 .*administrators/)

    const { json: made } = await propose(manager, to, north, [DATA], { expiry: "2999-01-01" })
    expect(made).toMatchObject({ created_by: "north-manager", effect: "grant" })
    const contractor = await person("contractor")
    expect([await may(contractor, north), await may(contractor, { project: "south" })]).toEqual([true, false])
    expect(await detailOf(propose(contractor, { sub: "friend" }, north, [DATA]))).toMatch(/^403/)

    const rival = await policy.manager("south")
    expect([(await policy.get("/grants", manager)).json, (await policy.get("/grants", rival)).json]).toEqual([
      [made],
      [],
    ])
    for (const method of ["GET", "DELETE"])
      expect((await policy.call(method, `/grants/${made.id}`, rival)).status).toBe(404)
    expect((await policy.call("DELETE", `/grants/${made.id}`, manager)).status).toBe(204)
    expect(await may(contractor, north)).toBe(false)
  })

  it("nor for longer, nor without the condition that they hold it on", async () => {
    const deputy = await person("deputy")
    const [timed, conditional] = [{ project: "timed" }, { project: "conditional" }]
    await grant("deputy", timed, [EDIT, DATA], { expiry: "2900-01-01" })
    await grant("deputy", conditional, [EDIT])
    await grant("deputy", conditional, [DATA], { condition: "true" })
    const until = (expiry: string | null) => detailOf(propose(deputy, to, timed, [DATA], { expiry }))
    expect([await until("2900-01-01"), await until("2900-01-02"), await until(null)]).toEqual([
      "made",
      expect.stringContaining("outlast"),
      expect.stringContaining("outlast"),
    ])
    expect(await detailOf(propose(deputy, to, conditional, [DATA]))).toMatch(/^403 you do not hold/)
  })

  it("a manager can undo the own denial, and cannot lock another manager out", async () => {
    const [manager, west] = [await policy.manager("west"), { project: "west" }]
    const { json: denial } = await propose(manager, { everyone: true }, west, [DATA], { effect: "deny" })
    expect(await may(manager, west)).toBe(false)
    expect((await policy.call("DELETE", `/grants/${denial.id}`, manager)).status).toBe(204)
    expect(await detailOf(propose(manager, to, west, [EDIT], { effect: "deny" }))).toMatch(/^403 only an administrator/)
    expect(await detailOf(propose(manager, { sub: "west-manager" }, west, [DATA]))).toMatch(/^403 a grant to yourself/)
    expect(await detailOf(propose(manager, to, west, [EDIT]))).toBe("made")
  })

  it("nor what they are denied a part of, and they cannot lift that denial", async () => {
    const manager = await policy.manager("east")
    const denial = await grant("east-manager", { project: "east", dataset: "secret" }, [DATA], { effect: "deny" })
    expect(await detailOf(propose(manager, to, { project: "east" }, [DATA]))).toMatch(/^403 you do not hold/)
    expect(await detailOf(propose(manager, to, { project: "east", dataset: "lines" }, [DATA]))).toBe("made")
    expect((await policy.call("DELETE", `/grants/${denial.id}`, manager)).status).toBe(403)
  })
})

const draft = { subject: { sub: "x" }, resource: { project: "p" }, permissions: [DATA] }
it.each([
  ["/grants", { ...draft, resource: { project: "p", datset: "d" } }, "resource.datset: is not a known field"],
  ["/grants", { ...draft, expires: "2030-01-01" }, "expires: is not a known field"],
  ["/grants", { ...draft, expiry: "2030-02-30" }, "expiry: must be a day"],
  ["/grants", { ...draft, expiry: "2030-01-01T10:00:00" }, "expiry: must be a day"],
  ["/grants", { ...draft, resource: {} }, "resource: must have everything"],
  ["/grants", { ...draft, resource: { everything: false } }, "resource.everything: must be true"],
  ["/grants", { ...draft, resource: { project: "a/b" } }, "resource.project: must not"],
  ["/grants", { ...draft, subject: { sub: "x", everyone: true } }, "subject: must have one of"],
  ["/grants", { ...draft, subject: { group: 999 } }, "subject.group: there is no group 999"],
  ["/grants", { ...draft, subject: { sub: "x " } }, "subject.sub: must not begin or end with a space"],
  ["/grants", { ...draft, notes: "For\ufffdt" }, "notes: must be UTF-8"],
  ["/grants", { ...draft, permissions: [] }, "permissions: a grant has either"],
  ["/grants", { ...draft, permissions: ["query:dta"] }, "permissions: query:dta is not one of"],
  ["/grants", { ...draft, permissions: ["view:private_portal"] }, "less than a whole instance"],
  ["/grants", { ...draft, condition: "a.b == 1" }, "condition: it may hold only"],
  ["/grants", { ...draft, condition: "5" }, "condition: it is a value"],
  ["/grants", { ...draft, effect: "deny", expiry: "2020-01-01" }, "expiry: it has passed"],
  ["/grants", { ...draft, condition: "" }, "condition: it may hold only"],
  ["/grants", { ...draft, condition: "isGood(a)" }, "condition: there is no function isGood"],
  ["/groups", { name: "g", membership: { members: [{ everyone: true }] } }, "membership.members[0].everyone"],
  [
    "/policy/evaluate",
    { resources: Array(101).fill(EVERYTHING), permissions: [DATA] },
    "resources: must have from 1 to 100",
  ],
  [
    "/policy/evaluate",
    { resources: [EVERYTHING], permissions: Array(21).fill(DATA) },
    "permissions: must have from 1 to 20",
  ],
  ["/policy/evaluate_one", { resource: EVERYTHING, permission: "fly" }, "permission: fly is not one of"],
])("%s refuses a bad request, names the field and stores nothing (%#)", async (route, body, detail) => {
  const before = (await policy.get("/grants", admin)).json
  expect(await post(route, admin, body)).toMatchObject({
    status: 400,
    json: { detail: expect.stringContaining(detail) },
  })
  expect((await policy.get("/grants", admin)).json).toEqual(before)
})

it("refuses an id that is none", async () => {
  for (const id of ["x", "0", "99999999999"])
    expect(await policy.get(`/grants/${id}`, admin)).toMatchObject({
      status: 400,
      json: { detail: expect.stringMatching(/^id: /) },
    })
})

it("stops one project at 1,000 grants, answers the largest batch on them, and leaves other projects room", async () => {
  await query(
    policy.variables.DATABASE_URL,
    `INSERT INTO policy_grants (service, effect, subject, resource, permissions, roles, notes)
     SELECT 'celine', 'grant', '{"sub": "busy"}', jsonb_build_object('project', 'full', 'dataset', n::text), '["${DATA}"]', '[]', ''
     FROM generate_series(1, 1000) n`,
  )
  expect((await propose(admin, { sub: "x" }, { project: "full" }, [DATA])).status).toBe(409)
  await grant("x", { project: "roomy" }, [DATA])
  const resources = Array.from({ length: 100 }, (_, index) => ({ project: "full", dataset: String(951 + index) }))
  const { json } = await post("/policy/evaluate", await person("busy"), {
    resources,
    permissions: Array(20).fill(DATA),
  })
  expect(json.result.flat().filter(Boolean)).toHaveLength(50 * 20)
  expect((await policy.get("/grants", await policy.manager("full"))).json).toHaveLength(1000)
})

it("keeps one project's conditions, and its grants to everyone, from crowding out another's", async () => {
  await query(
    policy.variables.DATABASE_URL,
    `INSERT INTO policy_grants (service, effect, subject, resource, permissions, roles, notes, condition)
     SELECT 'celine', 'grant', '{"everyone": true}', '{"project": "noisy"}', '["${DATA}"]', '[]', '', 'false'
     FROM generate_series(1, 101)`,
  )
  expect((await propose(admin, { everyone: true }, { project: "noisy" }, [DATA])).status).toBe(409)
  await grant("h", { project: "quiet" }, [DATA], { condition: "true" })
  const resources = [{ project: "noisy" }, { project: "quiet" }]
  expect((await post("/policy/evaluate", await person("h"), { resources, permissions: [DATA] })).json.result).toEqual([
    [false],
    [true],
  ])
})
