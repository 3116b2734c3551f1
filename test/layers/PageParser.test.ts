import { expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { parsePage } from "../../src/layers/upstream/PageParser.ts"

const Awkward = Schema.Literals(["},{", '},{"', "è€😀", "]}", "\\"])
const Row = Schema.Struct({
  text: Awkward,
  nested: Schema.Array(Schema.Struct({ text: Awkward })).check(Schema.isMaxLength(2)),
})

it.effect.prop(
  "a page parsed in pieces equals the page parsed whole, and one cut short is no page",
  [Schema.Array(Row), Schema.Literals([1, 20, 100]), Schema.Literals([0, 2])],
  ([items, pieceBytes, indent]) =>
    Effect.gen(function* () {
      const text = JSON.stringify({ items, limit: 1, others: [{ a: 1 }, { a: 2 }] }, null, indent)
      expect(yield* parsePage(Buffer.from(text), pieceBytes)).toEqual(JSON.parse(text))
      expect(yield* parsePage(Buffer.from(text.slice(0, -1)), pieceBytes)).toBeUndefined()
    }),
  { arbitrary: { seed: 8, runs: 300 } },
)
