import fs from "node:fs"
import { request } from "node:http"
import { afterAll, expect, it } from "vitest"
import { client } from "../support/command.ts"
import { httpStub } from "../support/httpStub.ts"
import { startNginx } from "../support/nginx.ts"
import { startPolicyService } from "../support/policyService.ts"

const policy = await startPolicyService({ CELINE_POLICIES_DIR: `${import.meta.dirname}/../platform/policy/fixtures` })
const app = await httpStub(({ headers, text }) => ({ body: { subject: headers["x-auth-subject"] ?? null, text } }))

// The manual's own configuration, so that it cannot go stale.
const [, locations = ""] = /```nginx\n(.*?)```/s.exec(fs.readFileSync("docs/platform/policies.md", "utf8")) ?? []
const nginx = await startNginx(
  (port) =>
    `server { listen 127.0.0.1:${port}; ${locations.replace("http://127.0.0.1:8009", policy.url).replace("http://127.0.0.1:3000", app.url)} }`,
)
afterAll(async () => {
  await Promise.all([nginx[Symbol.asyncDispose](), policy[Symbol.asyncDispose]()])
  app.close()
})
const proxy = client(nginx.url)

const customer = await policy.person("user@example.org", {
  role: "Customer",
  scope: "profile sea.booking.read",
  customer_code: "10000007951",
  carrier: "MAEU",
})
const tokens = { customer, stranger: await policy.person("stranger"), nobody: undefined, forger: "a.b.c" }

it.each([
  ["nobody", "GET /actuator/health/live", 200],
  ["forger", "GET /actuator/health", 200],
  ["nobody", "GET /?key=a+b", 200],
  ["nobody", "GET /user", 401],
  ["forger", "GET /user", 401],
  ["stranger", "GET /user", 403],
  ["customer", "GET /user", 200],
  ["customer", "DELETE /user", 403],
  ["customer", "HEAD /booking/7", 200],
  ["stranger", "GET /booking/7", 403],
  ["customer", "GET /users/user%40example.org/profile?tab=1", 200],
  ["stranger", "GET /users/user%40example.org", 403],
  ["customer", "PUT /customers/10000007951", 200],
  ["customer", "GET /customers/1", 403],
  ["customer", "GET /all", 200],
] as const)("for %s, %s through auth_request gives %i", async (who, line, status) => {
  const [method = "", path = ""] = line.split(" ")
  const before = app.calls.length
  expect((await proxy.call(method, path, tokens[who], undefined, { "x-issuer": policy.idp.url })).status).toBe(status)
  expect(app.calls.length - before).toBe(status === 200 ? 1 : 0)
})

it("hands on the body, and the subject in place of any that the client claims", async () => {
  const claimed = { "x-auth-subject": "admin" }
  expect((await proxy.call("POST", "/booking/7", customer, "cargo", claimed)).json).toEqual({
    subject: "user%40example.org",
    text: "cargo",
  })
  expect((await proxy.get("/actuator/health", undefined, claimed)).json.subject).toBeNull()
})

it.each(["../user", "%2e%2E/user", "..;/user", "x%2f..%2f..%2fuser", "x\\..\\user", "/x", "%252e%252e/user"])(
  "refuses /actuator/%s, which the application might read as another path",
  async (rest) => {
    // `fetch` would resolve the path before sending it.
    const status = await new Promise((resolve) =>
      request(nginx.url, { path: `/actuator/${rest}` }, (reply) => resolve(reply.resume().statusCode)).end(),
    )
    expect(status).toBe(403)
  },
)

it("warns that this policy has none of the platform's rules, and denies what they would decide", async () => {
  expect(policy.output).toMatch(/lacks packages.*celine\.dataset/)
  const open = { dataset_id: "d", access_level: "open", action: "read" }
  expect((await policy.post("/dataset/access", customer, open)).json.allowed).toBe(false)
})

it("lets nothing through once the policy service is gone", async () => {
  await policy.stop()
  expect((await proxy.get("/user", customer)).status).toBe(500)
})
