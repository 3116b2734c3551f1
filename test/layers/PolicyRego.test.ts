import * as NodeServices from "@effect/platform-node/NodeServices"
import { expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { TestClock } from "effect/testing"
import { principalOf } from "../../src/domain/Principal.ts"
import * as PolicyRego from "../../src/layers/rego/PolicyRego.ts"
import { NetworkGrants } from "../../src/services/access/NetworkGrants.ts"
import { type AccessRequest, Policy } from "../../src/services/access/Policy.ts"
import { scratch } from "../support/command.ts"
import { memberOf } from "../support/identityProvider.ts"

const principal = principalOf({ sub: "u", groups: ["/editors"], scope: "openid", ...memberOf("north", "east") })
const read = (networkId: string): AccessRequest => ({ principal, action: "read", networkId })

const load = (config: Partial<PolicyRego.PolicyConfig>) =>
  Effect.provide(
    Policy,
    PolicyRego.layer({
      directory: undefined,
      dataDirectory: undefined,
      compiler: undefined,
      alertsRequireScope: true,
      permissiveFallback: false,
      ...config,
    }).pipe(Layer.provide(NodeServices.layer)),
  )

const directoryOf = (files: Record<string, string>) =>
  Effect.map(Effect.acquireDisposable(Effect.sync(() => scratch(files))), ({ path }) => path)
const rego = (rules: string) => `package celine.grid.access\n\nimport rego.v1\n\n${rules}\n`
const loadRules = (rules: string, config: Partial<PolicyRego.PolicyConfig> = {}) =>
  Effect.flatMap(directoryOf({ "grid.rego": rego(rules) }), (directory) => load({ directory, ...config }))

it.live("the shipped policy needs no compiler", () =>
  Effect.gen(function* () {
    const policy = yield* load({ compiler: "/no/such/opa" })
    expect(yield* Effect.forEach(["north", "east", "south"], (network) => policy.decide(read(network)))).toEqual([
      { allow: true, reason: "allowed" },
      { allow: true, reason: "allowed" },
      { allow: false, reason: "network_id mismatch: user does not belong to the requested DSO" },
    ])
    expect(yield* policy.isUp).toBe(true)
  }),
)

it.live("a directory written for the Python service loads, with its data, as Windows and Kubernetes leave it", () =>
  Effect.gen(function* () {
    const own = `# METADATA\n# title: Own rules\n# scope: package\n# entrypoint: true\n${rego(`
      default allow := false
      default reason := "no"
      allow if {
        [input.subject.id, input.subject.type, input.action.name] == ["u", "user", "read"]
        data.trusted_group in input.subject.groups
        "openid" in input.subject.scopes
        input.subject.claims.network_id == input.resource.attributes.network_id
        time.now_ns() > 0
      }
      reason := sprintf("not %s", [input.resource.attributes.network_id]) if not allow`)}`
    const directory = yield* directoryOf({
      "celine/grid.rego": `\ufeff${own.replaceAll("\n", "\r\n")}`,
      "..data/celine/grid.rego": own,
      "grid_test.rego": "unparsed",
    })
    const policy = yield* load({
      directory,
      dataDirectory: yield* directoryOf({ "data.json": '{"trusted_group": "/editors"}' }),
    })
    expect((yield* policy.decide(read("north"))).allow).toBe(true)
    expect(yield* policy.decide(read("east"))).toEqual({ allow: false, reason: "not east" })
  }),
)

it.live.each([
  ["is undefined", 'allow if input.action.name == "other"', true],
  ["is not a boolean", 'allow := "true"', true],
  ["has reasons that conflict", 'allow := false\nreason := "a" if input.subject\nreason := "b" if input.action', true],
  ["conflicts with itself", "allow := true if input.subject\nallow := false if input.action", false],
] as const)("a policy that %s denies", ([, rules, isUp]) =>
  Effect.gen(function* () {
    const policy = yield* loadRules(rules)
    expect(yield* policy.decide(read("north"))).toEqual({ allow: false, reason: "access denied" })
    expect(yield* policy.isUp).toBe(isUp)
  }),
)

it.live.each([
  ["allow if {", /grid\.rego:\d+: rego_parse_error/],
  ["other := true", /celine.grid.access must define the rule allow/],
  ['allow if regex.replace(input.subject.id, "a", "b") == "b"', /built-ins .*: regex\.replace/],
] as const)("%s stops the start, except in development", ([rules, message]) =>
  Effect.gen(function* () {
    expect((yield* Effect.flip(loadRules(rules))).message).toMatch(message)
    const permissive = yield* loadRules(rules, { permissiveFallback: true })
    expect((yield* permissive.decide(read("south"))).allow).toBe(true)
  }),
)

it.live("only a policy that names network.admin can grant it, however wide its other rules are", () =>
  Effect.gen(function* () {
    const older = yield* loadRules('allow if "grid.admin" in input.subject.scopes')
    const newer = yield* loadRules('allow if input.action.name == "network.admin"')
    for (const claims of [{ client_id: "service" }, memberOf("north")]) {
      const asked = { principal: principalOf({ sub: "u", scope: "grid.admin", ...claims }), networkId: "north" }
      expect((yield* older.decide({ ...asked, action: "read" })).allow).toBe(true)
      expect(yield* older.decide({ ...asked, action: "network.admin" })).toEqual({
        allow: false,
        reason: "the policy has no rule for the action network.admin",
      })
      expect((yield* newer.decide({ ...asked, action: "network.admin" })).allow).toBe(true)
    }
  }),
)

it.live("a denial by the policy service also stops a network's administrator", () =>
  Effect.gen(function* () {
    const policy = yield* Effect.provideService(load({}), NetworkGrants, {
      ask: (_, networkId) => Effect.succeed(networkId === "north" ? "denied" : "none"),
      recall: () => undefined,
    })
    const admin = principalOf({ sub: "u", scope: "grid.admin", ...memberOf("north", "east") })
    const administer = (networkId: string) => policy.decide({ principal: admin, action: "network.admin", networkId })
    expect(yield* administer("north")).toEqual({ allow: false, reason: "a grant denies you this network" })
    expect((yield* administer("east")).allow).toBe(true)
  }),
)

it.live("a directory that is missing stops the start", () =>
  Effect.map(Effect.flip(load({ directory: "/no/such/policies" })), (error) =>
    expect(error.message).toContain("CELINE_POLICIES_DIR"),
  ),
)

it.live("a decision is remembered for its own caller and request", () =>
  Effect.gen(function* () {
    const policy = yield* load({})
    expect(yield* policy.decide(read("north"))).toBe(yield* policy.decide(read("north")))
    const others = [
      { principal: principalOf({ sub: "u" }) },
      { networkId: "south" },
      { action: "alerts.write" },
    ] as const
    for (const other of others) expect((yield* policy.decide({ ...read("north"), ...other })).allow).toBe(false)
  }),
)

it.effect("a decision that depends on the time is never remembered", () =>
  Effect.gen(function* () {
    const policy = yield* loadRules("allow if time.now_ns() < 1000000000")
    expect((yield* policy.decide(read("north"))).allow).toBe(true)
    yield* TestClock.adjust("2 seconds")
    expect((yield* policy.decide(read("north"))).allow).toBe(false)
  }),
)
