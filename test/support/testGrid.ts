import * as NodeServices from "@effect/platform-node/NodeServices"
import { Effect, Layer } from "effect"
import { expect } from "vitest"
import type { Claims } from "../../src/domain/Principal.ts"
import * as PolicyRego from "../../src/layers/rego/PolicyRego.ts"
import {
  type DtClient,
  layerAlertRepoMemory,
  layerDtClientMemory,
  layerNudgingMemory,
  layerPolicyMemory,
  type Policy,
  TestGrid,
} from "../../src/testing/index.ts"
import type { TestRequest } from "../../src/testing/TestGrid.ts"
import { parseJson } from "./httpStub.ts"
import { memberOf } from "./identityProvider.ts"

/** The compiled Rego, for a test of who may do what. */
export const layerShippedPolicy = PolicyRego.layer({
  directory: undefined,
  dataDirectory: undefined,
  compiler: undefined,
  alertsRequireScope: true,
  permissiveFallback: false,
}).pipe(Layer.provide(NodeServices.layer), Layer.orDie)

/** `TestGrid` in memory. Unless they are swapped, the twin has no rows and the policy allows everything. */
export const gridWith = ({
  twin = layerDtClientMemory({}),
  policy = layerPolicyMemory(() => true),
}: { twin?: Layer.Layer<DtClient>; policy?: Layer.Layer<Policy> } = {}) =>
  Layer.provideMerge(TestGrid.layer, [policy, twin, layerAlertRepoMemory, layerNudgingMemory])

export const operator = (sub: string, ...networks: Array<string>): Claims => ({
  sub,
  scope: "openid grid.alerts.write",
  ...memberOf(...networks),
})

/** A reply with its body as `text`, and as `json` that a test can reach into without a schema. */
export const send = Effect.fnUntraced(function* (method: string, route: string, request: TestRequest) {
  const { status, headers, body } = yield* TestGrid.use((grid) => grid.request(method, route, request))
  const text = typeof body === "string" ? body : JSON.stringify(body)
  return { status, headers, text, json: parseJson(text) }
})

/** A `body` that is a string is sent as it is. */
export const call = (method: string, route: string, as?: Claims, body?: unknown) =>
  send(method, route, { ...(as && { as }), ...(typeof body === "string" ? { text: body } : { body }) })

export const get = (route: string, as?: Claims) => call("GET", route, as)

export const addRule = Effect.fnUntraced(function* (as: Claims, fields: object = {}) {
  const rule = { risk_types: ["wind"], threshold: "ALERT", recipients: "ops@example.org", ...fields }
  const reply = yield* call("POST", "/api/alert-rules", as, rule)
  expect(reply.status, reply.text).toBe(201)
  return reply.json
})
