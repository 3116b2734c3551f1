import { Record } from "effect"
import { principalOf } from "../../../src/domain/Principal.ts"
import type { Rule } from "../../../src/layers/rego/EntryPoints.ts"
import { subjectOf } from "../../../src/layers/rego/Subject.ts"
import { dice } from "../../support/dice.ts"

/** Seeded inputs for every rule, from few enough values that they often meet, and some that make no sense. */
export function randomInputs(seed: number, count: number) {
  const random = dice(seed)
  const { one } = random
  const some = <A>(share: number, ...choices: Array<A>) => choices.filter(() => random.chance(share))
  const upTo = <A>(most: number, make: (index: number) => A) =>
    Array.from({ length: random.between(0, most + 1) }, (_, index) => make(index))
  const orOdd = <A>(value: A) =>
    random.chance(0.05) ? one(null, 3, 1.5, "", 'é"\\😀', [], {}, false, undefined) : value

  const SCOPES =
    "dataset.query dataset.admin dt.read dt.write dt.simulate dt.admin userdata.admin mqtt.admin a.admin a.b.read a.b.write a.b.* grid.read grid.alerts.write policy.read b.x.read"
  const subject = () => {
    const common = {
      sub: one("u", "v"),
      scope: [...some(0.35, ...SCOPES.split(" ")), ...some(0.1, "policy.admin")].join(" "),
    }
    const person = {
      preferred_username: "u",
      groups: some(0.25, "/viewers", "editors", "/managers", "/admins", "/p/admins", "crew"),
      organization: orOdd(
        Object.fromEntries(
          some(0.5, "p", "q").map((name) => [name, { type: ["dso"], groups: some(0.3, "/managers") }]),
        ),
      ),
      role: orOdd(some(0.5, "Customer", "Internal")),
      typ: one("ID", "Bearer", undefined),
      customer_code: one("100", ["100", "200"], undefined),
    }
    return subjectOf(
      random.chance(0.1)
        ? undefined
        : principalOf({ ...common, ...(random.chance(0.3) ? { client_id: "c" } : person) }),
    )
  }

  const state = () => orOdd(one("pending", "started", "running", "completed", "cancelled"))
  const about = (name: string, resource: object = {}, context = {}) => ({
    action: { name: orOdd(name), context },
    resource,
  })
  const dataset = () =>
    about(one("read", "read", "write", "admin"), {
      attributes: { access_level: orOdd(one("open", "internal", "restricted")) },
    })
  const grid = () => ({
    ...about(one("read", "alerts.read", "alerts.write", "admin"), {
      attributes: { network_id: one("p", "r", null), operation: one("delete", undefined) },
    }),
    environment: { alerts_require_scope: one(true, false), grant: one("granted", "denied", "none", undefined) },
  })

  const PERMISSIONS = ["query:data", "edit:permissions", "query:project_level_counts", "query:project_level_boolean"]
  const path = () => one([], ["p"], ["p"], ["p", "d"], ["q"], ["q", "d"])
  const expiry = () => one(null, null, 1_800_000_000_000, 1_800_000_000_001, 1_900_000_000_000)
  const member = () => ({
    type: one("user", "user", "group"),
    name: one("u", "u", "v"),
    idd: one(null, null, "github", "gitlab"),
  })
  const grant = (id: number) => ({
    id,
    effect: one("grant", "grant", "grant", "deny"),
    holder: one(
      member(),
      member(),
      { type: "everyone" },
      { type: "role", name: "r" },
      { type: "stored_group", name: 0 },
    ),
    path: path(),
    ...(random.chance(0.2)
      ? { permissions: [], roles: some(0.7, "r", "s") }
      : { permissions: some(0.5, ...PERMISSIONS), roles: [] }),
    expiry: expiry(),
    condition: one("true", "true", "true", "false", "failed", "unknown"),
  })
  const grants = () => ({
    service: one("celine", "celine", "celine", "other"),
    now: 1_800_000_000_000,
    principals: [{ type: "user", name: "u", idd: "github" }],
    groups: upTo(2, (id) => ({ id, members: upTo(2, member), expiry: expiry() })),
    grants: upTo(12, grant),
    resources: upTo(3, path),
    permissions: some(0.6, ...PERMISSIONS),
  })

  const makers: Record<Rule, () => object> = {
    grid,
    grid_reason: grid,
    dataset,
    dataset_filters: dataset,
    pipeline: () => about("transition", {}, { from_state: state(), to_state: state() }),
    dt: () => about(one("read", "write", "simulate", "admin", "emit_event")),
    topic: () =>
      about(one("read", "write", "read+write+subscribe", "subscribe", "connect", "superuser"), {
        id: orOdd(
          [
            one("celine", "celine", "x"),
            one("a", "a", "+", "a.b", ""),
            ...upTo(2, () => one("b", "b", "#", "+", "é")),
          ].join("/"),
        ),
      }),
    userdata: () =>
      about(one("read", "read", "write", "share"), {
        attributes: {
          owner_id: orOdd(one("u", "w")),
          shared_with: orOdd(some(0.3, "u", "v")),
          shared_with_groups: orOdd(some(0.5, "/crew")),
        },
      }),
    policy: () => about(one("reload", "view_groups", "edit_groups", "ask_about_others")),
    permissions: () => ({}),
    conditions: grants,
    grants,
    holdings: grants,
    visibility: grants,
    delegation: () => ({
      ...grants(),
      ...about(one("grant", "revoke")),
      proposal: { ...grant(99), created_by: one("u", null) },
    }),
    ext_authz: () => ({
      attributes: {
        request: {
          http: {
            method: one("GET", "POST"),
            path: one(
              "/actuator/a/b",
              "/user",
              "/booking/1",
              "/users/u",
              "/users/%75?a=/b",
              "/customers/100/x",
              "/any",
            ),
          },
        },
      },
    }),
  }
  const rules = Record.keys(makers)
  return Array.from({ length: count }, (_, index) => {
    const rule = rules[index % rules.length] ?? "grid"
    return { rule, input: { subject: subject(), ...makers[rule]() } }
  })
}
