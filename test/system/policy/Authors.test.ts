import { expect, it } from "vitest"
import { scratch } from "../../support/command.ts"
import { runInProcess } from "../../support/inProcess.ts"

const OWN = 'package envoy.authz\n\nimport data.celine.authz\n\nallow if authz.role("crew")\n'
const testOf = (role: string) =>
  `package own_test\n\ntest_role if data.envoy.authz.allow with input.subject as {"type": "user", "claims": {"role": "${role}"}}\n`

it.each([
  ["passes, with the helpers at hand", { "own_test.rego": `\ufeff${testOf("crew")}` }, 0, /PASS: 1\/1/],
  ["fails by a test's name", { "own_test.rego": testOf("guest") }, 1, /test_role: FAIL/],
  ["fails without tests", {}, 1, /No test was run/],
  [
    "fails on what only OPA could run",
    { "own.rego": `${OWN}allow if uuid.parse(input.id)\n`, "own_test.rego": testOf("crew") },
    1,
    /built-ins .*uuid.parse/,
  ],
])("`policy test` %s", async (_, files, code, output) => {
  using directory = scratch({ "own.rego": OWN, ...files })
  expect(await runInProcess(["policy", "test", directory.path])).toMatchObject({
    code,
    output: expect.stringMatching(output),
  })
})

it("`policy explain` gives the decision, and the line that it turned on", async () => {
  using directory = scratch({
    "request.json":
      '{"resource": {"type": "dataset", "id": "d", "attributes": {"access_level": "internal"}}, "action": {"name": "read"}}',
    "viewer.json": '{"sub": "u", "groups": ["/viewers"], "scope": "openid"}',
    "reader.json": '{"sub": "u", "groups": ["/viewers"], "scope": "dataset.query"}',
  })
  const explain = (...args: Array<string>) => runInProcess(["policy", "explain", ...args], {}, directory.path)
  const [denied, allowed, broken] = await Promise.all([
    explain("dataset", "request.json", "--claims", "viewer.json"),
    explain("dataset_filters", "request.json", "--claims", "reader.json"),
    explain("dataset", "request.json", "--claims", "request.json"),
  ])
  expect(denied.output).toMatch(/^Denied: needs the group viewers or above, and the scope dataset.query\n/)
  expect(denied.output).toMatch(/failed +platform\/caller.rego:\d+ +may\(group, scope\)\n +at line \d+: holds\(scope\)/)
  expect(denied.output).toMatch(/held +platform\/caller.rego:\d+ +is_at_least/)
  expect(allowed.output).toMatch(/^Allowed: .*\nFilters: .*classification/)
  expect(broken).toMatchObject({ code: 1, output: "request.json: sub: is required\n" })
})
