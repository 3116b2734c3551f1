import { describe, expect, it } from "@effect/vitest"
import { Effect, Result, type Schema } from "effect"
import { holds, parseCondition } from "../../../src/platform/policy/grants/Condition.ts"
import { parseSentence, type Said, sentenceOf } from "../../../src/platform/policy/grants/Sentence.ts"
import { dice } from "../../support/dice.ts"

describe("a sentence", () => {
  it.each([
    [
      "grant user user1 from github read book",
      { subject: { sub: "user1", iss: "github" }, permissions: ["read"], resource: { project: "book" } },
    ],
    ["grant user user1 rent book", { subject: { sub: "user1", iss: null }, effect: "grant", condition: null }],
    [
      "grant user Ally access library if isValid(attr1)",
      { resource: { project: "library" }, condition: "isValid(attr1)" },
    ],
    [
      "  DENY Group “night crew”\u00a0read , write\t/a/b\r\n",
      {
        effect: "deny",
        subject: { token_group: "night crew" },
        permissions: ["read", "write"],
        resource: { project: "/a/b" },
      },
    ],
    [
      "grant entity svc role a,b if x == ‘y’",
      { subject: { client: "svc" }, roles: ["a", "b"], resource: { everything: true }, condition: "x == 'y'" },
    ],
  ])("reads %j", (sentence, said) => expect(Result.getOrThrow(parseSentence(sentence, "s"))).toMatchObject(said))

  it.each([
    "",
    "allow user a read book",
    "grant user a read",
    "grant user a role",
    "grant user a from github",
    "grant user a from github read",
    "grant user a read if x",
    "grant user a read book if",
    "grant user a read two books",
    "grant user a, user b read book",
    "grant role r from github read book",
    'grant user "a read book',
  ])("refuses %j", (sentence) => expect(Result.isFailure(parseSentence(sentence, "s"))).toBe(true))

  it("is read back as it was written", () => {
    const random = dice(3)
    const name = () =>
      random.one("a", "if", "from", "role", "Role", "two words", "a,b", "é/x", "https://id.example.org/r", "iffy")
    const names = () => Array.from({ length: random.between(1, 4) }, name)
    for (let round = 0; round < 500; round++) {
      const iss = random.one(null, name())
      const said: Said = {
        service: "s",
        effect: random.one("grant", "deny"),
        subject: random.one(
          { sub: name(), iss },
          { client: name(), iss },
          { token_group: name(), iss },
          { role: name() },
          { everyone: true },
        ),
        ...(random.chance(0.3)
          ? { roles: names(), permissions: [], resource: { everything: true } }
          : { roles: [], permissions: names(), resource: { project: name() } }),
        condition: random.one(null, "a == 'if b'"),
      }
      expect(Result.getOrThrow(parseSentence(sentenceOf(said), "s")), sentenceOf(said)).toEqual(said)
    }
  })
})

describe("a condition", () => {
  const attributes = new Map<string, Schema.Json>(
    Object.entries({ n: 5, s: "5", yes: true, list: ["a", "b"], inside: 1 }),
  )
  const outcomeOf = (source: string) =>
    Effect.fromResult(parseCondition(source)).pipe(
      Effect.flatMap((tree) => holds(tree, { attributes, call: (_name, params) => Effect.succeed(params.length) })),
      Effect.orElseSucceed(() => "fails"),
    )

  it.effect.each([
    ["n >= 5 && n < 6 && n > -1 && n <= 5 && s != '6'", true],
    ["yes || n == 1 && n == 2", true],
    ["!(yes || n == 1)", false],
    ["'a' in list && n in (4, 5) && n in [5] && n in (5) && inside in [1]", true],
    ["s in [5]", "fails"],
    ["s in [] || s in [5, '6']", false],
    ["count(n, s) == 2", true],
    ["yes || missing", true],
    ["missing || yes", "fails"],
    ["s != 5", "fails"],
    ["yes < true", "fails"],
    ["'5' in s", "fails"],
    ["n", "fails"],
    ["!n", "fails"],
    ["constructor == 1", "fails"],
    ["list.length == 2", "fails"],
    ["n = 5", "fails"],
    ["yes and yes", "fails"],
    [`${"(".repeat(495)}yes${")".repeat(495)}`, true],
    [`${"!".repeat(996)}yes`, true],
  ] as const)("%#", ([source, outcome]) =>
    Effect.map(outcomeOf(source), (found) => expect(found, source).toBe(outcome)),
  )
})
