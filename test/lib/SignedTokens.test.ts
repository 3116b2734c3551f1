import { expect, it } from "@effect/vitest"
import { Effect, Option, Redacted } from "effect"
import { TestClock } from "effect/testing"
import { signedTokens } from "../../src/lib/SignedTokens.ts"

const withKey = (key: string) => signedTokens(Effect.succeed(Redacted.make(key)))

it.effect("a token holds for seven days, under its own key, and not with any character changed", () =>
  Effect.gen(function* () {
    const { issue, verify } = withKey("one")
    const token = yield* issue("delivery-1")
    const altered = Array.from(
      token,
      (character, at) => token.slice(0, at) + (character === "1" ? "2" : "1") + token.slice(at + 1),
    )
    expect((yield* Effect.forEach(altered, verify)).filter(Option.isSome)).toEqual([])
    expect(yield* withKey("other").verify(token)).toEqual(Option.none())

    yield* TestClock.adjust("167 hours")
    expect(yield* verify(token)).toEqual(Option.some("delivery-1"))
    yield* TestClock.adjust("1 hour")
    expect(yield* verify(token)).toEqual(Option.none())
  }),
)
