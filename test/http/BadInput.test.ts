import { expect, layer } from "@effect/vitest"
import { Effect } from "effect"
import { call, get, gridWith, operator, send } from "../support/testGrid.ts"

const [north, south] = [operator("north-operator", "north"), operator("south-operator", "south")]
const good = { risk_types: ["wind"], threshold: "ALERT" }
const faults = (reply: { json: { detail: Array<{ type: string; loc: Array<unknown> }> } }) =>
  reply.json.detail.map(({ type, loc }) => `${type} ${loc.join(".")}`)

layer(gridWith())("bad input names its field and stores nothing", (it) => {
  it.effect.each([
    [{}, ["missing body.risk_types", "missing body.threshold"]],
    [
      { risk_types: null, threshold: null, active: null },
      ["list_type body.risk_types", "literal_error body.threshold", "bool_type body.active"],
    ],
    [{ ...good, risk_types: [] }, ["value_error body.risk_types"]],
    [{ ...good, active: "perhaps" }, ["bool_parsing body.active"]],
    [{ ...good, recipients: ["a@example.org"] }, ["string_type body.recipients"]],
    [{ ...good, recipients: "a@example.org, typo" }, ["value_error body.recipients"]],
    [{ ...good, recipients: "Desk\u0000 <a@example.org>" }, ["value_error body.recipients"]],
    [{ ...good, recipients: "Desk\ud800 <a@example.org>" }, ["value_error body.recipients"]],
    ['{"risk_types" 1}', ["json_invalid body.14"]],
    ["", ["missing body"]],
    ["null", ["model_attributes_type body"]],
  ])("a rule of %j", ([body, expected]) =>
    Effect.gen(function* () {
      const reply = yield* call("POST", "/api/alert-rules", south, body)
      expect([reply.status, faults(reply)]).toEqual([422, expected])
      expect((yield* get("/api/alert-rules", south)).json).toEqual([])
    }),
  )

  it.effect("words a fault as FastAPI does", () =>
    Effect.gen(function* () {
      expect((yield* call("POST", "/api/alert-rules", south, { ...good, risk_types: ["ice"] })).json).toEqual({
        detail: [
          {
            type: "literal_error",
            loc: ["body", "risk_types", 0],
            msg: "Input should be 'wind' or 'heat'",
            input: "ice",
            ctx: { expected: "'wind' or 'heat'" },
          },
        ],
      })
    }),
  )

  it.effect("survives a body that is nested very deeply", () =>
    Effect.gen(function* () {
      const reply = yield* call(
        "POST",
        "/api/alert-rules",
        south,
        `{"risk_types":${"[".repeat(200_000)}${"]".repeat(200_000)}}`,
      )
      expect([reply.status, reply.json.detail[0].loc[0]]).toEqual([422, "body"])
    }),
  )

  it.effect.each([
    "example.org/hook",
    "ftp://example.org",
    "https:example.org",
    "https://exa mple.org",
    "javascript:alert(1)",
    "https://example.org/\u0000",
  ])("a webhook URL of %j", (webhook_url) =>
    Effect.gen(function* () {
      const reply = yield* call("PUT", "/api/notification-settings", south, {
        webhook_url,
        email_recipients: "a@example.org",
      })
      expect([reply.status, faults(reply)]).toEqual([422, ["value_error body.webhook_url"]])
      expect((yield* get("/api/notification-settings", south)).json.email_recipients).toBeNull()
    }),
  )

  it.effect.each([
    ["/api/grid/north/trendline", ["missing query.date_from", "missing query.date_to"]],
    ["/api/grid/north/risks-8h?slot=x", ["missing query.dates", "int_parsing query.slot.0"]],
    [
      "/api/grid/north/risk-km?dates=d&level=town&min_level=NORMAL",
      ["string_pattern_mismatch query.level", "string_pattern_mismatch query.min_level"],
    ],
    ["/api/grid/north/wind/map?line_name=a%00", ["value_error query.line_name.0"]],
  ] as const)("%s", ([route, expected]) =>
    Effect.gen(function* () {
      expect(faults(yield* get(route, north))).toEqual(expected)
    }),
  )

  it.effect("a rule id that is no UUID, and a slot that does not exist", () =>
    Effect.gen(function* () {
      expect(faults(yield* call("DELETE", "/api/alert-rules/1", north))).toEqual(["uuid_parsing path.rule_id"])
      expect((yield* get("/api/grid/north/risks-8h?dates=d&slot=3", north)).json).toEqual({
        detail: "slot must be 0, 1 or 2",
      })
    }),
  )

  it.effect("a body that is not declared as JSON", () =>
    Effect.gen(function* () {
      expect(
        (yield* send("POST", "/api/alert-rules", { as: south, body: good, headers: { "content-type": "text/plain" } }))
          .status,
      ).toBe(415)
    }),
  )
})
