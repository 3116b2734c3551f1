import { Effect, Schema } from "effect"
import { expect, it } from "vitest"
import { withDefault } from "../../src/domain/Fallback.ts"
import { decodeBounded } from "../../src/lib/http/LargeInput.ts"
import { problemsIn } from "../../src/lib/SchemaFaults.ts"
import { times } from "../support/cappedTwin.ts"

const names = (count: number) => times(count, String)
const outcome = (schema: Schema.Decoder<unknown>, input: unknown) =>
  Effect.runSync(
    Effect.match(decodeBounded(schema, input, {}), {
      onSuccess: (value) => value,
      onFailure: ({ issue }) => problemsIn(issue, []),
    }),
  )

it("decodes no entry of a large input in which a list is too long", () => {
  let decoded = 0
  const List = Schema.Array(Schema.String.check(Schema.makeFilter(() => ++decoded > 0))).check(
    Schema.isMaxLength(2, { message: "is too long" }),
  )
  for (const field of [List, Schema.optionalKey(Schema.NullOr(List)), withDefault(List, [])]) {
    const Sets = Schema.Array(Schema.Struct({ field }))
    expect(outcome(Sets, [{ field: names(2) }, { field: names(5000) }])).toEqual(["[1].field: is too long"])
  }
  expect(decoded).toBe(0)
})

it("takes a large list that another member of its union allows", () => {
  const Either = Schema.Union([Schema.Array(Schema.Finite).check(Schema.isMaxLength(2)), Schema.Array(Schema.String)])
  expect(outcome(Either, names(5000))).toEqual(names(5000))
})

it("stops at the first fault once an input has more than 1,000 values", () => {
  expect(outcome(Schema.Array(Schema.Finite), names(999))).toHaveLength(10)
  expect(outcome(Schema.Array(Schema.Finite), names(1000))).toEqual(["[0]: must be a number"])
})
