import { expect, layer } from "@effect/vitest"
import { Effect } from "effect"
import { layerDtClientMemory } from "../../src/testing/index.ts"
import { memberOf } from "../support/identityProvider.ts"
import { PERIOD, risk } from "../support/neighbours.ts"
import { addRule, call, get, gridWith, layerShippedPolicy, operator } from "../support/testGrid.ts"

const DRAFT = { risk_types: ["wind"], threshold: "ALERT" }
const PREVIEW = `/api/alert-rules/preview?period=${PERIOD}`
const NOT_OWN_NETWORKS = ["south", "EAST", "", "a\u0000b", null, 1, true, ["east"], { id: "east" }]

const [north, south] = [operator("north-operator", "north"), operator("south-operator", "south")]
const storm = { risks: [risk("wind", "ALERT")] }
const twin = layerDtClientMemory({ east: storm, south: storm })

layer(gridWith({ twin, policy: layerShippedPolicy }))("rules and settings, under the shipped policy", (it) => {
  it.effect("keeps a colleague away from a rule", () =>
    Effect.gen(function* () {
      const rule = yield* addRule(north)
      const colleague = operator("colleague", "north")
      for (const method of ["PATCH", "DELETE"])
        expect((yield* call(method, `/api/alert-rules/${rule.id}`, colleague, {})).status).toBe(404)
      expect((yield* get("/api/alert-rules", colleague)).json).toEqual([])
      expect((yield* get("/api/alert-rules", north)).json).toEqual([rule])
    }),
  )

  it.effect("lets someone who has left a DSO delete their rule there, but not redirect it", () =>
    Effect.gen(function* () {
      const before = operator("leaver", "north")
      for (const after of [operator("leaver", "south"), { sub: "leaver" }]) {
        const route = `/api/alert-rules/${(yield* addRule(before)).id}`
        expect((yield* call("PATCH", route, after, { recipients: "elsewhere@example.org" })).status).toBe(403)
        expect(
          (yield* call("PUT", "/api/notification-settings", after, { email_recipients: "elsewhere@example.org" }))
            .status,
        ).toBe(403)
        expect((yield* call("DELETE", route, after)).status).toBe(204)
      }
    }),
  )

  it.effect.each([
    [{ scope: "openid", ...memberOf("north") }, "missing grid.alerts.write scope"],
    [{ scope: "grid.admin" }, "missing DSO organization membership"],
    [{ scope: "grid.admin", client_id: "service" }, "access denied"],
  ] as const)("refuses a write by %j before it reads the body", ([claims, detail]) =>
    Effect.gen(function* () {
      const user = { sub: "refused", ...claims }
      for (const [method = "", route = ""] of [
        ["POST", "/api/alert-rules"],
        ["PUT", "/api/notification-settings"],
      ]) {
        expect(yield* call(method, route, user, { risk_types: 1, webhook_url: 1 })).toMatchObject({
          status: 403,
          json: { detail },
        })
      }
    }),
  )

  it.effect("changes only the settings that are sent", () =>
    Effect.gen(function* () {
      const put = (body: object) =>
        Effect.map(call("PUT", "/api/notification-settings", south, body), ({ json }) => json)
      yield* put({ email_recipients: "a@example.org" })
      expect(yield* put({ webhook_url: " https://example.org/hook\n" })).toEqual({
        user_id: "south-operator",
        language: null,
        email_recipients: "a@example.org",
        webhook_url: "https://example.org/hook",
        updated_at: expect.any(String),
      })
      expect(yield* put({ email_recipients: null })).toMatchObject({
        email_recipients: null,
        webhook_url: "https://example.org/hook",
      })
    }),
  )

  it.effect("refuses by name every field of an administrator's but active, and then changes nothing", () =>
    Effect.gen(function* () {
      const [owner, admin] = [operator("owner", "north"), { sub: "admin", scope: "grid.admin", ...memberOf("north") }]
      const rule = yield* addRule(owner)
      const route = `/api/networks/north/alert-rules/${rule.id}`
      for (const field of ["recipients", "muted_until", "network_id", "user_id", "paused_by", "actve"]) {
        expect(yield* call("PATCH", route, admin, { active: false, [field]: "x@example.org" })).toMatchObject({
          status: 422,
          json: { detail: [{ loc: ["body", field], msg: "Value error, only active can be changed here" }] },
        })
      }
      expect((yield* call("PATCH", route, admin, {})).json.detail).toMatchObject([{ loc: ["body", "active"] }])
      expect((yield* get("/api/alert-rules", owner)).json).toEqual([rule])
    }),
  )

  it.effect(
    "lets a member of several operators name one for a new rule or a preview, and ignores any other value",
    () =>
      Effect.gen(function* () {
        const user = operator("several", "west", "east")
        const wouldFire = (network_id: unknown) =>
          Effect.map(call("POST", PREVIEW, user, { ...DRAFT, network_id }), ({ json }) => json.would_fire)
        expect((yield* get("/api/me", user)).json.user).toMatchObject({
          network_id: "west",
          network_ids: ["west", "east"],
        })
        expect((yield* addRule(user, { network_id: "east" })).network_id).toBe("east")
        expect(yield* wouldFire("east")).toBe(true)
        for (const network_id of [undefined, ...NOT_OWN_NETWORKS]) {
          expect((yield* addRule(user, { network_id })).network_id).toBe("west")
          expect(yield* wouldFire(network_id)).toBe(false)
        }
      }),
  )

  it.effect("moves a rule only to another of its owner's networks, and never out of one that they have left", () =>
    Effect.gen(function* () {
      const user = operator("mover", "west", "east")
      const route = `/api/alert-rules/${(yield* addRule(user)).id}`
      const patch = (network_id: unknown, as = user) => call("PATCH", route, as, { network_id })
      expect((yield* patch("east")).json.network_id).toBe("east")
      for (const named of [undefined, ...NOT_OWN_NETWORKS]) expect((yield* patch(named)).json.network_id).toBe("east")
      expect((yield* patch("west", operator("mover", "west"))).status).toBe(403)
    }),
  )
})
