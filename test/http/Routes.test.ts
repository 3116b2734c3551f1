import { expect, it, layer } from "@effect/vitest"
import { Effect } from "effect"
import { layerDtClientMemory } from "../../src/testing/index.ts"
import { memberOf } from "../support/identityProvider.ts"
import { call, get, gridWith, operator, send } from "../support/testGrid.ts"

const north = operator("north-operator", "north")

layer(gridWith())("what no route takes", (it) => {
  it.effect.each([
    ["GET", "/api/nothing", false, 401, "Missing authentication token"],
    ["POST", "/api/me", false, 401, "Missing authentication token"],
    ["GET", "/api/nothing", true, 404, "Not Found"],
    ["GET", "/API/me", true, 404, "Not Found"],
    ["POST", "/api/me", true, 405, "Method Not Allowed"],
    ["POST", "/health", false, 405, "Method Not Allowed"],
  ] as const)("%s %s, signed in: %s", ([method, route, isSignedIn, status, detail]) =>
    Effect.gen(function* () {
      const reply = yield* call(method, route, isSignedIn ? north : undefined)
      expect([reply.status, reply.json]).toEqual([status, { detail }])
    }),
  )

  it.effect("redirects a trailing slash", () =>
    Effect.gen(function* () {
      const reply = yield* get("/api/grid/north/risks/?dates=x", north)
      expect([reply.status, reply.headers.get("location")]).toEqual([307, "/api/grid/north/risks?dates=x"])
    }),
  )
})

it.effect("describes a user who has no e-mail address and several DSOs", () =>
  Effect.gen(function* () {
    const as = { sub: "u", preferred_username: "desk", ...memberOf("south", "north") }
    expect((yield* send("GET", "/api/me", { as, headers: { "accept-language": "it-IT,en;q=0.8" } })).json).toEqual({
      user: {
        sub: "u",
        email: null,
        name: null,
        preferred_username: "desk",
        locale: "it",
        network_id: "south",
        network_ids: ["south", "north"],
        organization: "south",
      },
    })
    expect(yield* get("/api/me", operator("u"))).toMatchObject({
      status: 403,
      text: '{"detail":"DSO organisation membership required"}',
    })
  }).pipe(Effect.provide(gridWith())),
)

it.effect("gives a network without data empty filters", () =>
  Effect.gen(function* () {
    for (const network of ["nulls", "rowless"]) {
      expect((yield* get(`/api/grid/${network}/filters`, operator("u", network))).json).toEqual({
        parent_substations: [],
        lines: [],
        operational_units: [],
        municipalities: [],
        extent_min_lng: null,
        extent_min_lat: null,
        extent_max_lng: null,
        extent_max_lat: null,
      })
    }
  }).pipe(
    Effect.provide(
      gridWith({ twin: layerDtClientMemory({ nulls: { filters: [{ lines: null, extent_min_lng: null }] } }) }),
    ),
  ),
)
