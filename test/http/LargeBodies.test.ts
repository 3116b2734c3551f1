import { expect, layer } from "@effect/vitest"
import { Effect } from "effect"
import { times } from "../support/cappedTwin.ts"
import { call, gridWith, operator } from "../support/testGrid.ts"

const MAX_BYTES = 16 * 1024
const north = operator("north-operator", "north")

const many = (count: number, item: unknown) => times(count, () => item)
const keys = (count: number) => Object.fromEntries(times(count, (index) => [index.toString(36), 0]))
const long = (length: number) => "x".repeat(length)

const [WHAT_IF, RULES] = ["/api/grid/north/what-if", "/api/alert-rules"]
const sets = (parameter_sets: unknown) => ({ parameter_sets })
const rule = { risk_types: ["wind"], threshold: "ALERT" }

layer(gridWith())("a large body", (it) => {
  it.effect.each<[name: string, route: string, body: unknown, status: number, words: string]>([
    ["300,000 sets", WHAT_IF, sets(many(300_000, {})), 422, "from 1 to 50 entries"],
    [
      "a list that is too long inside a set",
      WHAT_IF,
      sets([{ buried_lines: many(400_000, 0) }]),
      422,
      '"buried_lines"]',
    ],
    ["100,000 wrong lines", WHAT_IF, sets(many(50, { cleared_lines: many(2000, 0) })), 422, "string_type"],
    ["900 wrong lines", WHAT_IF, sets(many(9, { cleared_lines: many(100, 0) })), 422, "string_type"],
    ["100,000 unknown fields", WHAT_IF, sets([keys(100_000)]), 422, "value_error"],
    ["a long field name", WHAT_IF, sets([{ [long(900_000)]: 0 }]), 422, "value_error"],
    ["a large unknown field", WHAT_IF, sets([{ other: many(300_000, {}) }]), 422, "other"],
    ["many long values", WHAT_IF, sets([{ cleared_lines: many(100, "\u0001".repeat(1500)) }]), 422, "at most 255"],
    ["deep nesting", WHAT_IF, "[".repeat(400_000) + "]".repeat(400_000), 422, "32 levels"],
    ["400,000 hazards", RULES, { ...rule, risk_types: many(400_000, 0) }, 422, "at most 16"],
    ["missing fields beside a long one", RULES, { other: long(900_000) }, 422, "missing"],
    ["a long recipient", RULES, { ...rule, recipients: long(16_000) }, 422, "not an e-mail address"],
  ])("refuses %s briefly", ([, route, body, status, words]) =>
    Effect.map(call("POST", route, north, body), (reply) => {
      expect(Buffer.byteLength(reply.text)).toBeLessThan(MAX_BYTES)
      expect([reply.status, reply.text]).toEqual([status, expect.stringContaining(words)])
    }),
  )

  it.effect("names every fault of a small body with its input, and the first of a large one", () =>
    Effect.gen(function* () {
      const faults = (count: number) =>
        Effect.map(call("POST", WHAT_IF, north, sets([{ cleared_lines: many(count, 7) }])), ({ json }) => json.detail)
      const fault = (index: number) => ({
        type: "string_type",
        loc: ["body", "parameter_sets", 0, "cleared_lines", index],
        msg: "Input should be a valid string",
        input: 7,
      })
      expect(yield* faults(3)).toEqual(times(3, fault))
      expect(yield* faults(2000)).toEqual([fault(0)])
    }),
  )
})
