import fs from "node:fs"
import { expect, it } from "vitest"
import { breakingChanges } from "../../scripts/openapi/breaking.ts"

const read = () => JSON.parse(fs.readFileSync("docs/openapi.json", "utf8"))

function partsOf(api: ReturnType<typeof read>) {
  const { AlertRule: rule, RuleDraft: draft } = api.components.schemas
  return {
    paths: api.paths,
    rule,
    draft,
    risks: api.paths["/api/grid/{network_id}/risks"].get,
    create: api.paths["/api/alert-rules"].post,
  }
}

type Change = (parts: ReturnType<typeof partsOf>) => unknown

function after(change: Change) {
  const api = read()
  change(partsOf(api))
  return breakingChanges(read(), api)
}

it.each<[string, Change]>([
  ["nothing", () => {}],
  ["a new route", ({ paths }) => (paths["/new"] = paths["/health"])],
  [
    "a new field in an answer",
    ({ rule }) => Object.assign(rule.properties, { note: { type: "string" } }) && rule.required.push("note"),
  ],
  ["a new optional field in a request", ({ draft }) => (draft.properties.note = { type: "string" })],
  ["a field that may now be left out of a request", ({ draft }) => draft.required.pop()],
  [
    "a new value of an enumeration",
    ({ rule, draft }) => [rule, draft].map(({ properties }) => properties.threshold.enum.push("SEVERE")),
  ],
  ["an enumeration that becomes any text", ({ rule }) => (rule.properties.threshold = { type: "string" })],
  ["an answer that is no longer null", ({ rule }) => (rule.properties.recipients = { type: "string" })],
  ["a new optional parameter", ({ risks }) => risks.parameters.push({ name: "new", in: "query", required: false })],
  ["one error less", ({ create }) => delete create.responses[409]],
])("%s breaks nothing", (_, change) => expect(after(change)).toEqual([]))

it.each<[string, Change]>([
  ["GET /health is gone", ({ paths }) => delete paths["/health"]],
  ["GET /health now needs a token", ({ paths }) => (paths["/health"].get.security = [{ bearer: [] }])],
  ["POST /api/alert-rules 201 is gone", ({ create }) => delete create.responses[201]],
  ["POST /api/alert-rules: its operationId changed", ({ create }) => (create.operationId = "other")],
  ["GET /api/alert-rules 200[].active is gone", ({ rule }) => delete rule.properties.active],
  ["GET /api/alert-rules 200[].id is no longer always there", ({ rule }) => rule.required.shift()],
  [
    "GET /api/alert-rules 200[].id: its type changed",
    ({ rule }) => (rule.properties.id = { type: ["string", "null"] }),
  ],
  [
    "POST /api/alert-rules body.recipients: its type changed",
    ({ draft }) => (draft.properties.recipients = { type: "array" }),
  ],
  ["POST /api/alert-rules body.active is now required", ({ draft }) => draft.required.push("active")],
  ['POST /api/alert-rules body.threshold: "WARNING" is gone', ({ draft }) => draft.properties.threshold.enum.pop()],
  [
    "POST /api/alert-rules body.risk_types: maxItems changed",
    ({ draft }) => (draft.properties.risk_types.maxItems = 2),
  ],
  [
    "GET /api/grid/{network_id}/risks query dates is now required",
    ({ risks }) => (risks.parameters[1].required = true),
  ],
  ["GET /api/grid/{network_id}/risks query risk_vector is gone", ({ risks }) => risks.parameters.pop()],
  [
    "GET /api/grid/{network_id}/risks path network_id: pattern changed",
    ({ risks }) => (risks.parameters[0].schema.pattern = "^a$"),
  ],
])("finds that %s", (problem, change) => expect(after(change)).toContain(problem))
